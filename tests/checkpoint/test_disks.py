"""Solves, frontiers and sweeps on a disk that is full or read-only."""

import json
import shutil
from pathlib import Path

import pytest
from cases import family_case, write_csv
from checkpoint.disks import Disk, mounted
from sweep.experiments import SMALL_CELLS, Sweep, endless_cell

import budgetmatch as bm
from budgetmatch._checkpoint import lock
from budgetmatch._checkpoint.store import Store
from budgetmatch._cli.main import main
from budgetmatch._sweep import cell_run
from budgetmatch._sweep.folder import OpenSweep

pytestmark = pytest.mark.filterwarnings("always::RuntimeWarning")

CASE = family_case("sparse-uniform-14")
RELEASED = Path(__file__).parents[1] / "released"
each_kind = pytest.mark.parametrize("kind", ["solve", "frontier"])
each_fault = pytest.mark.parametrize(
    "fault", [Disk.make_read_only, Disk.fill, Disk.leave_room_for_a_lease]
)


@pytest.fixture
def disk(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_LOOK_SECONDS", 0.001)
    (tmp_path / "disk").mkdir()
    with mounted(tmp_path / "disk") as disk:
        yield disk


@pytest.fixture
def command(kind, disk, tmp_path):
    edges = write_csv(CASE, tmp_path / "edges.csv")
    budget = [f"--budget={CASE.budget}"] if kind == "solve" else []
    return [kind, str(edges), *budget, "--workers=1", "--json", f"--checkpoint={disk.path}/run"]


def sweep_on(disk, folder, text):
    sweep = Sweep(folder, text)
    sweep.out = disk.path / "out"
    return sweep


def weights(text):
    answer = json.loads(text)
    return [point["weight"] for point in (answer if isinstance(answer, list) else [answer])]


def fill_before(monkeypatch, disk, owner, method, call=1):
    """The disk fills just before that call of the method."""
    original, calls = getattr(owner, method), []

    def filling(*arguments, **options):
        calls.append(None)
        if len(calls) == call:
            disk.fill()
        return original(*arguments, **options)

    monkeypatch.setattr(owner, method, filling)


@each_kind
@each_fault
def test_a_finished_checkpoint_is_read_from_a_disk_that_takes_nothing(command, disk, fault, capsys):
    assert main(command) == 0
    first, folder = weights(capsys.readouterr().out), str(disk.path / "run")
    fault(disk)
    for again in (command, ["resume", folder, "--json"]):
        assert main(again) == 0
        output, errors = capsys.readouterr()
        assert (weights(output), errors) == (first, "")
    assert main(["status", folder]) == 0
    assert "finished" in capsys.readouterr().out


@each_kind
def test_a_read_only_checkpoint_has_a_report_and_cannot_go_on(command, disk, tmp_path, capsys):
    assert main([*command, "--epsilon=0.9"]) == 0
    disk.make_read_only()
    assert main(["report", f"{disk.path}/run", f"--output={tmp_path}/page.html"]) == 0
    assert main([*command, "--epsilon=0"]) == 2
    assert f"cannot write to {disk.path}/run: Read-only" in capsys.readouterr().err


def test_an_old_bound_is_confirmed_on_a_read_only_disk_each_time(disk):
    folder = shutil.copytree(RELEASED / "0.2.0/checkpoints/finished", disk.path / "run")
    disk.make_read_only()
    assert bm.resume(folder).checked
    assert bm.resume(folder).checked


def test_a_false_bound_is_corrected_on_a_read_only_disk(disk):
    old = Path(__file__).parent / "format-2-false-bounds/forest"
    folder = shutil.copytree(old, disk.path / "run")
    disk.make_read_only()
    with pytest.warns(RuntimeWarning, match="had claimed a bound of 2805"):
        assert bm.resume(folder).weight == 2814


@each_kind
def test_a_stop_that_is_not_saved_fails_and_a_finish_only_warns(command, disk, capsys):
    disk.leave_room_for_a_lease()
    cause = f"cannot save to {disk.path}/run: No space left on device"
    assert main([*command, "--time-limit=0"]) == 1
    assert f"error: {cause}" in capsys.readouterr().err
    assert main(command) == 0
    assert capsys.readouterr().err == f"warning: {cause}; the run goes on\n"


def test_only_the_last_save_decides_how_a_stop_ends(disk, monkeypatch):
    def solve():
        return bm.solve(CASE.instance, CASE.budget, checkpoint=disk.path / "run", time_limit=0)

    with monkeypatch.context() as patch:
        fill_before(patch, disk, Store, "write", call=2)
        with pytest.warns(RuntimeWarning), pytest.raises(bm.SolverError, match="No space left"):
            solve()

    def write_and_free_the_disk(store, state, write=Store.write):
        write(store, state)
        if store.failure:
            disk.empty()

    monkeypatch.setattr(Store, "write", write_and_free_the_disk)
    disk.leave_room_for_a_lease()
    with pytest.warns(RuntimeWarning, match="cannot save"):
        assert solve().stop_reason == "time_limit"


@each_fault
def test_a_finished_sweep_is_read_from_a_disk_that_takes_nothing(disk, fault, tmp_path, capsys):
    sweep = sweep_on(disk, tmp_path, SMALL_CELLS)
    assert sweep.run("--json") == 0
    first = json.loads(capsys.readouterr().out)
    fault(disk)
    assert sweep.run("--json") == 0
    assert json.loads(capsys.readouterr().out) == first | {"ran": 0}
    assert main(["status", str(sweep.out)]) == 0
    assert "finished, 32 of 32" in capsys.readouterr().out
    # With fewer cells results.csv would have to change, and with more there would be work.
    for old, new in (("[0, 1]", "[0]"), ("[0]", "[0, 1, 2]")):
        sweep.edit(old, new)
        assert sweep.run() in (1, 2)
        assert f"to {sweep.out}: " in capsys.readouterr().err


def test_a_sweep_that_cannot_save_a_row_prints_its_facts(disk, tmp_path, monkeypatch, capsys):
    sweep = sweep_on(disk, tmp_path, SMALL_CELLS)
    fill_before(monkeypatch, disk, OpenSweep, "record", call=4)
    assert sweep.run("--json") == 1
    output, errors = capsys.readouterr()
    assert (json.loads(output)["state"], json.loads(output)["done"]) == ("stopped", 3)
    assert f"error: cannot save to {sweep.out}: No space left" in errors
    disk.empty()
    assert sweep.run("--json") == 0
    assert json.loads(capsys.readouterr().out)["ran"] == 29


@pytest.mark.usefixtures("counted_clock")
def test_a_sweep_that_stops_with_a_cell_unsaved_fails(disk, tmp_path, monkeypatch, capsys):
    sweep = sweep_on(disk, tmp_path, endless_cell(tmp_path))
    fill_before(monkeypatch, disk, cell_run.CellRun, "save")
    assert sweep.run("--time-limit=0.3") == 1
    output, errors = capsys.readouterr()
    assert output.startswith("State    stopped, 0 of 1")
    assert f"error: cannot save to {sweep.out}/checkpoints/" in errors
