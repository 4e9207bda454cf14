"""A head and two nodes that share nothing but a network, which fails."""

import contextlib
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from cluster.hosts import Network
from cluster.searches import Search, answer
from commands import COMMAND, wait_until
from runtime.processes import searching

pytestmark = [pytest.mark.cluster, pytest.mark.xdist_group("ray-2")]

CUT_SECONDS = 60


@pytest.fixture
def network(joining_environment):
    token = {"RAY_AUTH_TOKEN": os.urandom(32).hex()}
    with contextlib.closing(Network(joining_environment | token)) as network:
        yield network


@pytest.fixture
def folder():
    # Not under pytest's folder, whose path is too long for Ray's sockets.
    with tempfile.TemporaryDirectory(prefix="bm", dir="/tmp") as folder:
        yield Path(folder)


def test_links_cut_for_a_minute_leave_the_answer_undisturbed(folder, network, tmp_path):
    search = Search.of_size(30, tmp_path)
    head_options = ["--head", "--port=0", "--include-dashboard=false", "--no-monitor"]
    address = network.head.start_ray(folder / "head", 0, *head_options)
    first, second = nodes = network.add_node(), network.add_node()
    for number, node in enumerate(nodes):
        node.shell('mount -t tmpfs empty "$1"; test ! -e "$2"', tmp_path, search.arguments[1])
        node.start_ray(folder / str(number), 1, f"--address={address}")

    with (folder / "result").open("w") as output:
        arguments = [*search.command, f"--address={address}"]
        command = network.head.start(*COMMAND, *arguments, stdout=output)

    def wait_for(condition):
        def met():
            assert command.poll() is None, "the run ended too soon"
            return condition()

        wait_until(met, 240)

    wait_for(lambda: searching(first.processes()) and search.guesses())
    wait_for(lambda: searching(second.processes()))
    network.cut(first)
    mended = time.monotonic() + CUT_SECONDS
    so_far = search.guesses()
    wait_for(lambda: search.guesses() > so_far)
    # With both gone the run cannot end before they are back, however fast the machine.
    network.cut(second)
    expected = search.undisturbed()
    with pytest.raises(subprocess.TimeoutExpired):
        command.wait(max(0, mended - time.monotonic()))
    assert search.guesses() < expected["guesses"]

    for node in nodes:
        network.connect(node)
    assert command.wait(240) == 0
    assert answer(json.loads((folder / "result").read_text())) == expected
