"""kill -9 at seeded moments. Set BUDGETMATCH_KILLS for more kills in each scenario."""

import os
import random
import signal
import subprocess
import sys
import time

import commands
import psutil
import pytest
from cases import family_case, write_csv

import budgetmatch as bm
from budgetmatch._checkpoint.folder import Folder
from budgetmatch._search.tree import schedule

pytestmark = pytest.mark.xdist_group("ray-3")

KILLS = int(os.environ.get("BUDGETMATCH_KILLS", "2"))
# With probing as its only engine, `adaptive` branches for long enough to be killed.
# The command pauses in the middle of each write, so it cannot finish while the test looks away.
PAUSING = """
import os, signal, stat, sys
from budgetmatch._cli.main import main
from budgetmatch._search.tree.schedule import ENGINES

del ENGINES[:-1]

def pause_and_sync(descriptor, sync=os.fsync):
    if stat.S_ISREG(os.fstat(descriptor).st_mode):
        signal.raise_signal(signal.SIGSTOP)
    sync(descriptor)

os.fsync = pause_and_sync
sys.exit(main())
"""


def guesses_saved(folder):
    state = Folder(folder).read_state()
    return state.work.guesses_solved if state else 0


def reaches_a_write(process):
    status = psutil.Process(process.pid).status
    commands.wait_until(lambda: process.poll() is not None or status() == psutil.STATUS_STOPPED)
    return process.returncode is None


def kill_at_a_random_moment(process, folder, r, during_write):
    before = guesses_saved(folder)
    try:
        while reaches_a_write(process) and guesses_saved(folder) <= before:
            process.send_signal(signal.SIGCONT)
        if not during_write:
            process.send_signal(signal.SIGCONT)
            time.sleep(r.uniform(0, 0.05))
    finally:
        process.kill()


@pytest.mark.parametrize(
    ("name", "strategy", "epsilon", "workers"),
    [
        pytest.param("sparse-uniform-24", "exhaustive", 0.7, 1, marks=pytest.mark.thorough),
        pytest.param("sparse-uniform-24", "exhaustive", 0.7, 2, marks=pytest.mark.thorough),
        pytest.param("sparse-uniform-600", "heaviest", 0, 1, marks=pytest.mark.thorough),
        ("sparse-weak-1000", "adaptive", 0, 1),
        *[("sparse-weak-1000", "adaptive", 0, 2)] * (KILLS > 2),
    ],
)
def test_killed_runs_end_like_the_undisturbed_one(
    monkeypatch, tmp_path, name, strategy, epsilon, workers
):
    case, r = family_case(name), random.Random(f"{strategy} {workers}")
    optimum = bm.solve(case.instance, case.budget, epsilon=0, workers=1).weight
    monkeypatch.setattr(schedule, "ENGINES", schedule.ENGINES[-1:])
    file = write_csv(case, tmp_path / "edges.csv")
    whole = bm.solve(file, case.budget, epsilon=epsilon, strategy=strategy, workers=1)
    command = ["solve", file, "--budget", case.budget]
    command += ["--strategy", strategy, "--epsilon", epsilon, "--workers", workers, "--json"]
    kills = torn_writes = 0
    while kills < KILLS:
        folder = tmp_path / f"run-{kills}"
        arguments = [*command, "--checkpoint", folder, "--checkpoint-every", 0.01]
        finished = None
        while kills < KILLS and not finished:
            with subprocess.Popen(
                [sys.executable, "-c", PAUSING, *map(str, arguments)], stdout=subprocess.PIPE
            ) as process:
                kill_at_a_random_moment(process, folder, r, during_write=kills % 2)
                finished = process.communicate()[0]
            kills += not finished
            torn_writes += any(folder.glob(f".lease/*/*{process.pid}.partial"))
            state = Folder(folder).read_state()
            assert state.weight <= optimum <= state.bound
        # The last leg uses one worker, whatever the others did.
        result = bm.resume(folder, workers=1)
        assert (result.weight, result.upper_bound) == (whole.weight, whole.upper_bound)
        if workers == 1 or strategy == "exhaustive":
            assert result.indices == whole.indices
            assert result.stats.guesses_solved == whole.stats.guesses_solved
        assert folder.name != f"run-{kills}", "the run is too short to be killed"
    assert torn_writes >= kills // 2
    print(f"{kills} kills, {torn_writes} of them during a write")
