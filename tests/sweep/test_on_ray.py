"""Two starts of Ray, and no more: each takes seconds."""

import json
import signal

import commands
import psutil
from runtime.processes import alive, descendants, searching
from sweep.experiments import LONG_CELL, SMALL_CELLS, Sweep, endless_cell

from budgetmatch._cli.main import main
from budgetmatch._runtime import pool_choice
from budgetmatch._sweep import cell_run

MISSING_FILE = "[[instances]]\nfiles = 'missing.csv'\nbudgets = 1\n"


def test_small_cells_and_a_sharded_one_share_one_ray(tmp_path, monkeypatch, capsys):
    text = LONG_CELL + MISSING_FILE + SMALL_CELLS
    alone, shared = (Sweep(tmp_path, text, out) for out in ("alone", "shared"))
    monkeypatch.setattr(cell_run, "LONG_SECONDS", 0.2)
    starts, open_ray = [], pool_choice._open_ray
    monkeypatch.setattr(pool_choice, "_open_ray", lambda *a: starts.append(a) or open_ray(*a))
    assert alone.run() == 1
    capsys.readouterr()
    assert main([*shared.command, "--workers=2", "--json"]) == 1
    facts = json.loads(capsys.readouterr().out)
    assert (facts["done"], facts["failed"], len(starts)) == (34, 1, 1)

    assert shared.answers() == alone.answers()
    assert [row["workers"] for row in shared.rows()] == ["2", "", *["1"] * 32]
    assert not shared.checkpoints()
    assert not psutil.Process().children(recursive=True)


def test_a_lost_worker_costs_nothing_and_a_signal_saves_every_cell(tmp_path):
    endless = endless_cell(tmp_path).replace("epsilons = 0", "epsilons = [0, 1e-30]")
    sweep = Sweep(tmp_path, endless + SMALL_CELLS)
    with commands.start(*sweep.command, "--workers=2", "--checkpoint-every=0.1") as process:
        try:
            commands.wait_until(lambda: descendants(process) and len(sweep.saved_states()) == 2)
            commands.wait_until(lambda: searching(descendants(process)))[0].kill()
            commands.wait_until(lambda: descendants(process) and sweep.logged() == 32)
            rays = descendants(process)
            process.send_signal(signal.SIGTERM)
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, errors) == (3, "")
    assert not alive(rays)
    assert {row["stop_reason"] for row in sweep.rows()} == {"finished"}
    saved = [state.work.guesses_solved for state in sweep.saved_states()]

    sweep.file.write_text("cell_time_limit = 0.01\n" + sweep.file.read_text())
    assert sweep.run() == 0
    assert sorted(int(row["guesses_solved"]) for row in sweep.rows()[:2]) == sorted(saved)
    assert min(saved) > 0
