"""A checkpoint folder: the instance, the last two generations of the state, and a lock.

Each file begins with one line: a name, the format's version and a checksum.
"""

import contextlib
import hashlib
import re
import warnings
from pathlib import Path

from budgetmatch._base.errors import InputError
from budgetmatch._checkpoint.lease import Lease
from budgetmatch._checkpoint.lock import LOCK_NAME
from budgetmatch._checkpoint.state_file import State, decode_state

FORMAT = 2
_HEADER = re.compile(rb"budgetmatch-checkpoint (\d{1,9}) (\S*)")
SWEEP_MARKER = "sweep.json"
_INSTANCE_NAME = "instance"
_STATE_NAME = re.compile(r"state-([0-9]+)")


class DamagedError(InputError):
    pass


def checksum(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()


def _write_sealed(lease: Lease, path: Path, body: bytes, version: int) -> None:
    lease.write(path, f"budgetmatch-checkpoint {version} {checksum(body)}\n".encode() + body)


def _read_sealed(path: Path) -> bytes:
    first_line, _, body = path.read_bytes().partition(b"\n")
    header = _HEADER.match(first_line)
    if header and int(header[1]) > FORMAT:
        raise InputError(
            f"{path} has checkpoint format {int(header[1])}, but this version reads up to "
            f"{FORMAT}; upgrade budgetmatch"
        )
    if not header or header[2] != checksum(body).encode():
        raise DamagedError(f"{path} is damaged, or is not a checkpoint's file")
    return body


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._good_state: Path | None = None

    @property
    def has_instance(self) -> bool:
        return (self.path / _INSTANCE_NAME).exists()

    def read_instance(self) -> bytes | None:
        """None if a run can begin here; a folder that holds something else is refused."""
        try:
            names = {entry.name for entry in self.path.iterdir()} - {LOCK_NAME, "lost+found"}
            if _INSTANCE_NAME in names:
                return _read_sealed(self.path / _INSTANCE_NAME)
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f"cannot use {self.path} as a checkpoint: {error.strerror}") from None
        if SWEEP_MARKER in names:
            raise InputError(f"{self.path} holds a sweep; its sweep command continues it")
        if others := sorted(name for name in names if not name.startswith(".")):
            raise InputError(f"{self.path} is not a checkpoint, and holds other files: {others[0]}")
        return None

    def saved_instance(self) -> bytes:
        if (body := self.read_instance()) is None:
            raise InputError(f"{self.path} holds no checkpoint")
        return body

    def saved_state(self) -> State:
        if (state := self.read_state()) is None:
            raise InputError(f"{self.path} holds no checkpoint")
        return state

    def write_instance(self, lease: Lease, body: bytes, version: int) -> None:
        _write_sealed(lease, self.path / _INSTANCE_NAME, body, version)

    def read_state(self) -> State | None:
        """The newest generation that is intact; None if none was ever written."""
        damaged: list[Path] = []
        for _, path in self._generations():
            try:
                state = decode_state(_read_sealed(path), str(path))
            except FileNotFoundError:
                if path.is_symlink():
                    raise
                # A live run has just replaced it.
                return self.read_state()
            except DamagedError:
                damaged.append(path)
                continue
            if damaged:
                message = f"{damaged[0]} is damaged; falling back to {path.name}"
                warnings.warn(message, RuntimeWarning, stacklevel=2)
            self._good_state = path
            return state
        if damaged:
            raise DamagedError(
                f"every saved state in {self.path} is damaged; "
                "delete its state files and solve again to start over"
            )
        return None

    def write_state(self, lease: Lease, body: bytes, version: int) -> None:
        """Add a generation, and only then drop all but the last good one before it."""
        older = self._generations()
        path = self.path / f"state-{older[0][0] + 1 if older else 1:08d}"
        _write_sealed(lease, path, body, version)
        stale = [old for _, old in older if old != self._good_state]
        self._good_state = path
        for old in stale:
            with contextlib.suppress(OSError):
                lease.remove(old)

    def _generations(self) -> list[tuple[int, Path]]:
        """Newest first."""
        named = ((_STATE_NAME.fullmatch(path.name), path) for path in self.path.glob("state-*"))
        return sorted(((int(match[1]), path) for match, path in named if match), reverse=True)
