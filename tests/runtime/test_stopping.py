"""However the command ends, its local Ray goes with it."""

import contextlib
import json
import os
import signal
import tempfile
from pathlib import Path

import psutil
import pytest
from commands import wait_until
from runtime.processes import alive, descendants, mentioning, searching, titled
from runtime.searches import endless

pytestmark = pytest.mark.xdist_group("ray-3")

MOMENTS = {
    "spawning": lambda processes: processes,
    "starting": lambda processes: titled(processes, "gcs_server"),
    "searching": searching,
}


@pytest.fixture
def scratch():
    # Short, or Ray's folder would be put elsewhere for the sake of its sockets.
    with tempfile.TemporaryDirectory(prefix="t", dir="/tmp") as folder:
        yield Path(folder)


@pytest.fixture
def command(start, tmp_path, scratch):
    return start(*endless(tmp_path), "--workers=2", env=os.environ | {"TMPDIR": str(scratch)})


def reach(moment, command):
    wait_until(lambda: MOMENTS[moment](descendants(command)))
    return descendants(command)


def leftovers(processes, scratch):
    return [*alive(processes), *mentioning(scratch), *scratch.iterdir()]


def assert_stops_cleanly(command, processes, scratch):
    output, errors = command.communicate(timeout=30)
    assert (command.returncode, errors) == (3, "")
    assert json.loads(output)["stop_reason"] == "interrupted"
    assert not leftovers(processes, scratch)


@pytest.mark.parametrize(
    ("name", "moment"),
    [
        ("SIGINT", "spawning"),
        ("SIGTERM", "starting"),
        ("SIGUSR1", "starting"),
        ("SIGINT", "searching"),
    ],
)
def test_a_signal_gives_the_answer_so_far(command, scratch, name, moment):
    processes = reach(moment, command)
    command.send_signal(signal.Signals[name])
    assert_stops_cleanly(command, processes, scratch)


@pytest.mark.thorough
def test_a_scheduler_may_signal_every_process(command, scratch):
    processes = reach("searching", command)
    command.terminate()
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.terminate()
    assert_stops_cleanly(command, processes, scratch)


@pytest.mark.parametrize("moment", ["starting", "searching"])
@pytest.mark.thorough
def test_kill_9_leaves_nothing(command, scratch, moment):
    processes = reach(moment, command)
    command.kill()
    assert command.wait() == -signal.SIGKILL
    wait_until(lambda: not leftovers(processes, scratch), 60)


@pytest.mark.thorough
def test_a_start_that_fails_is_tried_again(command, scratch):
    first = reach("starting", command)
    psutil.Process(command.pid).children()[0].kill()
    second = reach("searching", command)
    command.send_signal(signal.SIGUSR1)
    assert_stops_cleanly(command, first + second, scratch)
