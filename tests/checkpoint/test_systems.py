"""The lease on stand-ins for macOS and Windows."""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import commands
import psutil
import pytest

import budgetmatch as bm
from budgetmatch._checkpoint import holder, lock

WITHOUT_POSIX = """
import os, sys
import numpy  # which asks for os.uname on Linux alone
sys.modules["fcntl"] = None
del os.uname, os.kill, os.getsid, os.chown
import budgetmatch as bm
from budgetmatch._cli.main import main

path = bm.Instance.from_arrays(list("abc"), list("bcd"), weight=[4, 7, 4], cost=[2, 3, 2])
bm.solve(path, 4, checkpoint="run", workers=1, time_limit=0)
assert bm.resume("run", workers=1).weight == 8
assert main(["status", "run"]) == main(["sweep", "grid.toml", "--out=out", "--workers=1"]) == 0
"""


@pytest.fixture(params=["darwin", "win32"])
def without_proc(request, monkeypatch):
    monkeypatch.setattr(holder, "_has_proc", lambda: False)
    monkeypatch.setattr(holder, "sys", SimpleNamespace(platform=request.param))
    if request.param == "win32":
        names = {name: getattr(os, name) for name in ("getpid", "urandom", "readlink")}
        monkeypatch.setattr(holder, "os", SimpleNamespace(**names))


@pytest.fixture
def paused():
    with subprocess.Popen(["sleep", "600"]) as process:
        process.send_signal(signal.SIGSTOP)
        yield process
        process.kill()


def name_of(pid, start):
    return f"{holder._machine()}-{pid}-{start}-0"


@pytest.mark.usefixtures("without_proc")
def test_without_proc_a_paused_holder_stays_and_a_dead_one_goes(paused, tmp_path):
    name = name_of(paused.pid, holder._start_of(paused.pid))
    (tmp_path / ".lease" / name).mkdir(parents=True)
    with pytest.raises(bm.InputError, match="in use"), lock.locked(tmp_path):
        pass
    paused.kill()
    commands.wait_until(lambda: psutil.Process(paused.pid).status() == psutil.STATUS_ZOMBIE)
    assert holder.is_alive(name) is False
    paused.wait()
    assert holder.is_alive(name) is False
    with lock.locked(tmp_path):
        assert lock.is_locked(tmp_path)


@pytest.mark.usefixtures("without_proc")
@pytest.mark.parametrize("start", ["", "1"], ids=["as in 0.2.0", "after the clock was set"])
def test_without_proc_the_heartbeat_decides_if_the_start_does_not_fit(paused, start):
    assert holder.is_alive(name_of(paused.pid, start)) is None
    paused.kill()
    paused.wait()
    assert holder.is_alive(name_of(paused.pid, start)) is False


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_name_that_the_released_version_wrote_on_linux_is_understood(paused):
    boot = Path("/proc/sys/kernel/random/boot_id").read_text()
    marks = [os.uname().nodename, boot, os.readlink("/proc/self/ns/pid")]
    machine = hashlib.sha256(repr(marks).encode()).hexdigest()[:16]
    ticks = int(Path(f"/proc/{paused.pid}/stat").read_text().split()[21])
    assert holder.is_alive(f"{machine}-{paused.pid}-{ticks}-0") is True
    assert holder.is_alive(f"{machine}-{paused.pid}-{ticks - 1}-0") is False


def test_one_process_saves_and_continues_without_the_names_that_windows_lacks(tmp_path):
    (tmp_path / "grid.toml").write_text("budgets = 9\n[[instances]]\nfamilies = 'dense-weak-4'")
    done = subprocess.run([sys.executable, "-c", WITHOUT_POSIX], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
