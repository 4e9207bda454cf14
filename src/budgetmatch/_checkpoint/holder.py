"""Names a process so that another on the same machine can tell whether it still lives."""

import contextlib
import hashlib
import os
import re
import socket
import sys
from pathlib import Path

_NAME = re.compile(r"([0-9a-f]+)-([0-9]{1,9})-([0-9]*)-[0-9a-f]+")
_GONE = "gone"


def new_name() -> str:
    """Never the same twice."""
    return f"{_machine()}-{os.getpid()}-{_start_of(os.getpid())}-{os.urandom(6).hex()}"


def is_alive(name: str) -> bool | None:
    """None if there is no proof either way from here."""
    named = _NAME.fullmatch(name)
    if not named or named[1] != _machine():
        return None
    pid, start = int(named[2]), named[3]
    if not _exists(pid) or (now := _start_of(pid)) == _GONE:
        return False
    if not (start and now):
        return None
    if start == now:
        return True
    # Without /proc a start is a time of day, which may move when the clock is set.
    return False if _has_proc() else None


def _exists(pid: int) -> bool:
    if sys.platform == "win32":
        # There, os.kill has no signal that leaves the process alone.
        import psutil

        return psutil.pid_exists(pid)
    # psutil would miss a process that /proc hides.
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        pass
    return True


def _has_proc() -> bool:
    return os.path.islink("/proc/self")


def _machine() -> str:
    """Equal where process numbers mean the same."""
    marks = [socket.gethostname()]
    with contextlib.suppress(OSError):
        marks.append(Path("/proc/sys/kernel/random/boot_id").read_text())
    with contextlib.suppress(OSError):
        marks.append(os.readlink("/proc/self/ns/pid"))
    return hashlib.sha256(repr(marks).encode()).hexdigest()[:16]


def _start_of(pid: int) -> str:
    """Tells a process from a later one with its number. Empty if it is unknown."""
    return _start_by_proc(pid) if _has_proc() else _start_by_psutil(pid)


def _start_by_psutil(pid: int) -> str:
    import psutil

    try:
        process = psutil.Process(pid)
        is_gone = process.status() == psutil.STATUS_ZOMBIE
        return _GONE if is_gone else str(round(1000 * process.create_time()))
    except (psutil.Error, OSError):
        return ""


def _start_by_proc(pid: int) -> str:
    """In ticks since the machine's start, as in the names that version 0.2.0 wrote."""
    try:
        # A container may see the /proc of its host.
        if os.readlink("/proc/self") != str(os.getpid()):
            return ""
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
        return _GONE if fields[0] in (b"Z", b"X") else fields[19].decode()
    except (OSError, IndexError):
        return ""
