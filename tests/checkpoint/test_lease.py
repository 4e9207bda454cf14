"""Two processes and one folder. The holder plays a node of its own, with a `flock` of its own."""

import contextlib
import fcntl
import os
import signal
import subprocess
import sys
import threading
import warnings

import commands
import psutil
import pytest
from cases import endless_case, write_csv
from sweep.experiments import Sweep, endless_cell

import budgetmatch as bm
from budgetmatch._base.stopping import Stopper
from budgetmatch._checkpoint import holder, lock
from budgetmatch._checkpoint.folder import Folder
from budgetmatch._checkpoint.lease import LeaseLostError
from budgetmatch._cli.main import main

ELSEWHERE = """
import fcntl, os, signal, sys
from budgetmatch._checkpoint import holder
from budgetmatch._cli.main import main

def pause_and_replace(draft, path, replace=os.replace):
    if str(path).endswith("state-00000003"):
        signal.raise_signal(signal.SIGSTOP)
    replace(draft, path)

fcntl.flock = lambda *_: None
holder._machine = lambda: "0"
if sys.argv.pop(1) == "pausing":
    os.replace = pause_and_replace
sys.exit(main())
"""


@contextlib.contextmanager
def elsewhere(how, *arguments):
    command = [sys.executable, "-c", ELSEWHERE, how, *map(str, arguments)]
    command += ["--workers=1", "--checkpoint-every=0.05"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_pause(process):
    commands.wait_until(lambda: psutil.Process(process.pid).status() == psutil.STATUS_STOPPED)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def be_impatient(monkeypatch):
    monkeypatch.setattr(lock, "_QUIET_SECONDS", 0.05)
    monkeypatch.setattr(lock, "_EXPIRY_SECONDS", 0.1)


def leave_holder(folder, name):
    (folder / ".lease" / name).mkdir(parents=True)
    (folder / ".lease" / name / "heartbeat").write_text("7")


@pytest.fixture
def solving(tmp_path):
    case = endless_case()
    path = write_csv(case, tmp_path / "edges.csv")
    options = ["--epsilon=0", "--strategy=heaviest", "--checkpoint", tmp_path / "run"]
    return ["solve", path, "--budget", case.budget, *options]


def test_a_holder_that_is_paused_inside_a_write_is_fenced_off(solving, monkeypatch):
    folder = solving[-1]
    be_impatient(monkeypatch)
    with elsewhere("pausing", *solving) as process:
        wait_for_pause(process)
        assert not lock.is_locked(folder)
        with pytest.warns(RuntimeWarning, match="gone silent"):
            assert bm.resume(folder, time_limit=0, workers=1).stop_reason == "time_limit"
        with lock.locked(folder) as lease:
            before = {k: v for k, v in contents(folder).items() if k.name != "heartbeat"}
            process.send_signal(signal.SIGCONT)
            errors = process.communicate(timeout=60)[1]
            assert before == {k: v for k, v in contents(folder).items() if k.name != "heartbeat"}
            lease.confirm()
    assert (process.returncode, errors.count("\n")) == (2, 1)
    assert "was taken over by another run" in errors


@pytest.mark.thorough
def test_a_sweep_keeps_others_from_its_cells_until_it_is_fenced_off(tmp_path, monkeypatch, capsys):
    sweep = Sweep(tmp_path, endless_cell(tmp_path))
    monkeypatch.setattr(lock, "_QUIET_SECONDS", 60)
    with elsewhere("running", *sweep.command) as process:
        commands.wait_until(sweep.guesses_saved)
        (cell,) = sweep.checkpoints()
        assert not [path for path in cell.iterdir() if path.name in ("lock", ".lease")]
        assert lock.is_locked(sweep.out)
        assert (main(["resume", str(cell)]), sweep.run()) == (2, 2)
        assert capsys.readouterr().err.count("in use by a run that is still going") == 2
        process.send_signal(signal.SIGSTOP)
        wait_for_pause(process)
        be_impatient(monkeypatch)
        with warnings.catch_warnings():
            warnings.simplefilter("default")
            assert sweep.run("--time-limit=0") == 3
        before = contents(sweep.out)
        process.send_signal(signal.SIGCONT)
        errors = process.communicate(timeout=60)[1]
    assert (process.returncode, "was taken over by another run" in errors) == (2, True)
    assert contents(sweep.out) == before
    assert Folder(cell).saved_state().work.guesses_solved


def test_a_former_holder_changes_nothing_even_if_it_has_not_noticed(tmp_path, monkeypatch):
    be_impatient(monkeypatch)
    monkeypatch.setattr(lock, "_BEAT_SECONDS", 3600)
    monkeypatch.setattr(lock, "is_alive", lambda name: False)
    log = tmp_path / "log"
    with lock.locked(tmp_path) as former:
        former.write(log, b"first")
        with log.open("ab", buffering=0) as still_open, lock.locked(tmp_path) as lease:
            lease.write(log, log.read_bytes())
            still_open.write(b" stale")
            with pytest.raises(LeaseLostError):
                former.append(log, b" stale")
            with pytest.raises(LeaseLostError):
                former.remove(log)
            monkeypatch.setattr(former, "confirm", lambda: None)
            former.remove(log)
            with pytest.raises(FileNotFoundError):
                former.write(log, b"stale")
            lease.append(log, b" second")
    assert log.read_bytes() == b"first second"


def test_of_many_that_find_a_dead_holder_one_takes_over(tmp_path):
    machine, pid, start, rest = holder.new_name().split("-")
    # A later process has the dead one's number.
    leave_holder(tmp_path, f"{machine}-{pid}-{int(start) - 1}-{rest}")
    outcomes, everyone = [], threading.Barrier(8, timeout=60)

    def contend():
        everyone.wait()
        try:
            with lock.locked(tmp_path) as lease:
                everyone.wait()
                lease.confirm()
                outcomes.append("held")
        except bm.InputError as error:
            outcomes.append("refused" if "in use" in str(error) else error)
            everyone.wait()

    threads = [threading.Thread(target=contend) for _ in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(outcomes) == ["held"] + ["refused"] * 7
    assert os.listdir(tmp_path) == ["lock"]


def test_a_signal_ends_the_wait_and_takes_nothing(tmp_path):
    leave_holder(tmp_path, "0-1-1-0")
    with Stopper().catching([signal.SIGINT]):
        signal.raise_signal(signal.SIGINT)
        with pytest.raises(bm.SolverError, match="while waiting"), lock.locked(tmp_path):
            pass
    assert os.listdir(tmp_path / ".lease") == ["0-1-1-0"]


def test_the_flock_of_the_old_version_counts_and_that_of_a_dead_node_does_not(tmp_path):
    with (tmp_path / "lock").open("ab") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        assert lock.is_locked(tmp_path)
        with pytest.raises(bm.InputError, match="in use"), lock.locked(tmp_path):
            pass
        fcntl.flock(file, fcntl.LOCK_SH)
        assert not lock.is_locked(tmp_path)
        with lock.locked(tmp_path), pytest.raises(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
