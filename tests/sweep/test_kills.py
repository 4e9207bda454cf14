"""kill -9 and signals. BUDGETMATCH_SWEEP_WORKERS=2 puts the large killed sweep on Ray."""

import contextlib
import os
import pty
import random
import signal
import termios
import time

import commands
import pytest
from sweep.experiments import LONG_CELL, SMALL_CELLS, Sweep, endless_cell

WORKERS = os.environ.get("BUDGETMATCH_SWEEP_WORKERS", "1")
THOUSAND_CELLS = """
budget_shares = [0.3, 0.6]
epsilons = [0.7, 0.5, 0.3, 0.1, 0]
[[instances]]
families = ["sparse-uniform-4", "knapsack-weak-6", "rides-geo-4"]
seeds = { from = 1, to = 15 }
strategies = ["adaptive", "heaviest"]
[[instances]]
families = ["dense-strong-3"]
seeds = { from = 1, to = 10 }
strategies = ["exhaustive"]
"""


@contextlib.contextmanager
def running(sweep, *options, **pipes):
    with commands.start(*sweep.command, *options, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.thorough
def test_a_thousand_cells_killed_five_times_end_with_the_undisturbed_rows(tmp_path):
    killed, whole = (Sweep(tmp_path, THOUSAND_CELLS, out) for out in ("killed", "whole"))
    r, counts = random.Random(0), []
    with running(whole, "--workers=1") as undisturbed:
        for _ in range(5):
            goal = killed.logged() + r.randint(50, 140)
            with running(killed, f"--workers={WORKERS}") as process:
                commands.wait_until(lambda goal=goal: killed.logged() >= goal)
                time.sleep(r.uniform(0, 0.02))
            assert process.returncode == -signal.SIGKILL
            counts.append(killed.logged())
        assert counts[-1] < 1000
        assert commands.run(*killed.command, f"--workers={WORKERS}").returncode == 0
        assert undisturbed.wait() == 0
    assert killed.answers() == whole.answers()
    assert len(killed.rows()) == killed.logged() == 1000
    print("killed after", counts, "rows")


def test_a_long_cell_goes_on_from_its_checkpoint_after_a_kill_and_each_signal(tmp_path):
    sweep = Sweep(tmp_path, endless_cell(tmp_path))
    saved = 0
    for number in (signal.SIGKILL, signal.SIGINT, signal.SIGTERM, signal.SIGUSR1):
        with running(sweep, "--workers=1", "--checkpoint-every=0.05") as process:
            commands.wait_until(lambda saved=saved: saved != sweep.guesses_saved())
            assert sweep.guesses_saved() > saved
            process.send_signal(number)
            output, errors = process.communicate()
        if number != signal.SIGKILL:
            assert (process.returncode, errors) == (3, "")
            assert output.startswith("Interrupted; the same command continues")
        saved = sweep.guesses_saved()


@pytest.mark.usefixtures("counted_clock")
def test_stops_inside_a_cell_do_not_change_its_row(tmp_path):
    text = LONG_CELL.replace("exhaustive", "heaviest").replace("0.7", "0")
    text = text.replace("sparse-uniform-12", "sparse-uniform-400")
    stopped, whole = (Sweep(tmp_path, text, out) for out in ("stopped", "whole"))
    assert whole.run() == 0
    slice_seconds = float(whole.rows()[0]["seconds"]) / 8 + 0.02
    stops = 0
    while stopped.run(f"--time-limit={slice_seconds}") == 3:
        stops += 1
    assert stops >= 2
    assert stopped.answers() == whole.answers()


def test_a_terminal_gets_a_bar_and_one_worker_needs_no_ray(tmp_path):
    (tmp_path / "ray.py").write_text("raise SystemExit('Ray was imported')")
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    with running(Sweep(tmp_path, SMALL_CELLS), "--workers=1", stderr=theirs, env=environment) as p:
        output, _ = p.communicate()
    os.close(theirs)
    shown = os.read(ours, 4096)
    os.close(ours)
    assert (p.returncode, b"0/32 [" in shown) == (0, True)
    assert "finished, 32 of 32 cells done" in output
