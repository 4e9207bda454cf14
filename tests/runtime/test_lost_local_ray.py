"""A Ray that the run has started freezes, dies or is orphaned."""

import contextlib
import json
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from commands import wait_until
from runtime.processes import alive, descendants, searching, titled
from runtime.searches import endless, finite, guesses_saved, outcome, saving

pytestmark = pytest.mark.xdist_group("ray-1")

FORKING_HOST = """
import os, threading, time
import psutil
from cases import endless_case
import budgetmatch as bm

case = endless_case()
options = {"epsilon": 0, "strategy": "heaviest", "workers": 2}
threading.Thread(target=bm.solve, args=(case.instance, case.budget), kwargs=options).start()
while len(psutil.Process().children(recursive=True)) < 2:
    time.sleep(0.05)
if child := os.fork():
    print(child, flush=True)
time.sleep(300)
"""


@pytest.mark.thorough
def test_the_shard_of_a_frozen_worker_runs_again(start, undisturbed, tmp_path):
    command = start(*finite(tmp_path), "--workers=2")
    frozen = wait_until(lambda: searching(descendants(command)))[0]
    frozen.suspend()
    try:
        output, errors = command.communicate(timeout=200)
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            frozen.kill()
    assert (command.returncode, errors) == (0, "")
    assert outcome(output) == undisturbed


@pytest.mark.parametrize("victim", ["raylet", "gcs_server", "driver"])
@pytest.mark.thorough
def test_the_search_goes_on_alone_and_names_what_died(start, tmp_path, victim):
    command = start(*endless(tmp_path), *saving(tmp_path), "--workers=2")
    wait_until(lambda: searching(descendants(command)))
    family, (driver,) = descendants(command), psutil.Process(command.pid).children()
    (driver if victim == "driver" else titled(family, f"/{victim}")[0]).kill()
    warning = command.stderr.readline()
    assert warning.startswith(
        f"warning: continuing in one process: lost the local Ray: its {victim}"
    )
    wait_until(lambda: not alive(family))
    before = guesses_saved(tmp_path)
    wait_until(lambda: guesses_saved(tmp_path) > before + 100)
    command.terminate()
    assert json.loads(command.communicate(timeout=60)[0])["stop_reason"] == "interrupted"


def test_a_forked_child_does_not_keep_ray_alive_after_its_parent():
    line = [sys.executable, "-c", FORKING_HOST]
    with subprocess.Popen(line, cwd=Path(__file__).parents[1], stdout=subprocess.PIPE) as host:
        try:
            child = psutil.Process(int(host.stdout.readline()))
            rays = [process for process in descendants(host) if process != child]
        finally:
            host.kill()
        try:
            wait_until(lambda: not alive(rays), 60)
            assert rays and alive([child])
        finally:
            child.kill()
