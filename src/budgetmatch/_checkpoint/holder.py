"""Names a process so that another on the same machine can tell whether it still lives."""

import contextlib
import hashlib
import os
import re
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
    try:
        os.kill(int(named[2]), 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        pass
    start = _start_of(int(named[2]))
    return start == named[3] if start and named[3] else None


def _machine() -> str:
    """Equal where process numbers mean the same."""
    marks = [os.uname().nodename]
    with contextlib.suppress(OSError):
        marks.append(Path("/proc/sys/kernel/random/boot_id").read_text())
    with contextlib.suppress(OSError):
        marks.append(os.readlink("/proc/self/ns/pid"))
    return hashlib.sha256(repr(marks).encode()).hexdigest()[:16]


def _start_of(pid: int) -> str:
    """Tells a process from a later one with its number. Empty if it is unknown."""
    try:
        # A container may see the /proc of its host.
        if os.readlink("/proc/self") != str(os.getpid()):
            return ""
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
        return _GONE if fields[0] in (b"Z", b"X") else fields[19].decode()
    except (OSError, IndexError):
        return ""
