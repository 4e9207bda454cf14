"""One writer at a time, on any file system with an atomic rename.

`.lease` holds one directory, named for the holder. A claim is renamed to `.lease`, which works only
while that is empty or absent. `flock` is not relied on: it can be local to a node, or outlive one.
"""

import contextlib
import os
import shutil
import threading
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

from budgetmatch._base.errors import InputError, SolverError
from budgetmatch._base.stopping import Stopper
from budgetmatch._checkpoint.holder import is_alive, new_name
from budgetmatch._checkpoint.lease import BEAT_NAME, Lease

LOCK_NAME = "lock"
_LEASE_NAME = ".lease"
_REVOKED = ".revoked"
_BEAT_SECONDS = 0.5
_LOOK_SECONDS = 0.05
# A silent holder is shown as stopped after the first, and is taken over after the second.
_QUIET_SECONDS = 3.0
_EXPIRY_SECONDS = 30.0
_MOST_CLAIMS = 20


class UnwritableError(InputError):
    """The disk gives no lease, as when it is read-only or full."""


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[Lease]:
    with contextlib.ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Version 0.1.0 takes this exclusively. Being shared, a dead node's keeps nobody out.
            if not _share(stack.enter_context((folder / LOCK_NAME).open("a+b")).fileno()):
                raise in_use(folder)
            directory = _claim(folder.absolute())
        except OSError as error:
            raise UnwritableError(f"cannot write to {folder}: {error.strerror}") from None
        stack.callback(_release, directory)
        lease, done = Lease(folder, directory), threading.Event()

        def keep_beating() -> None:
            while not done.wait(_BEAT_SECONDS):
                lease.beat()

        heart = threading.Thread(target=keep_beating, name="budgetmatch-lease", daemon=True)
        heart.start()
        stack.callback(heart.join)
        stack.callback(done.set)
        yield lease


def is_locked(folder: Path) -> bool:
    """Takes a few seconds if the holder was on another machine and has died."""
    with contextlib.suppress(OSError):
        if any(_shows_life(holder, _QUIET_SECONDS) for holder in _holders(folder)):
            return True
    return is_locked_by_old_version(folder)


def is_locked_by_old_version(folder: Path) -> bool:
    try:
        with (folder / LOCK_NAME).open("rb") as file:
            return not _share(file.fileno())
    except OSError:
        return False


def in_use(folder: Path) -> InputError:
    return InputError(f"{folder} is in use by a run that is still going")


def _share(descriptor: int) -> bool:
    try:
        import fcntl
    except ImportError:
        # This is Windows, where version 0.1.0 never ran.
        return True
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True


def _claim(folder: Path) -> Path:
    name, failures = new_name(), 0
    claim, directory = folder / f"{_LEASE_NAME}-{name}", folder / _LEASE_NAME / name
    while not directory.exists():
        try:
            for holder in _holders(folder):
                _wait_out(holder, folder)
                _revoke(holder)
            (claim / name).mkdir(parents=True)
            (claim / name / BEAT_NAME).write_bytes(b"0")
            # Windows does not rename onto an empty directory. One with a holder is not removed.
            with contextlib.suppress(OSError):
                directory.parent.rmdir()
            claim.rename(directory.parent)
        except OSError:
            # Most likely another claim came first, and the next round will find its holder.
            shutil.rmtree(claim, ignore_errors=True)
            if (failures := failures + 1) == _MOST_CLAIMS:
                raise
            time.sleep(_LOOK_SECONDS)
    return directory


def _holders(folder: Path) -> list[Path]:
    try:
        return list((folder / _LEASE_NAME).iterdir())
    except FileNotFoundError:
        return []


def _wait_out(holder: Path, folder: Path) -> None:
    stopper = Stopper()
    alive = _shows_life(holder, _QUIET_SECONDS, stopper)
    if alive is None and not stopper.reason:
        message = (
            f"the run that holds {folder} has gone silent; "
            f"taking over if it stays so for {_EXPIRY_SECONDS:g} seconds"
        )
        warnings.warn(message, RuntimeWarning, stacklevel=2)
        alive = _shows_life(holder, _EXPIRY_SECONDS, stopper)
    if alive:
        raise in_use(folder)
    if alive is None and stopper.reason:
        raise SolverError(f"interrupted while waiting for {folder}")


def _shows_life(holder: Path, seconds: float, stopper: Stopper | None = None) -> bool | None:
    """None if it stays silent. Looks are counted, so a pause of this process proves nothing."""
    if holder.suffix == _REVOKED:
        return False
    if (alive := is_alive(holder.name)) is not None:
        return alive
    try:
        first = (holder / BEAT_NAME).read_bytes()
        for _ in range(round(seconds / _LOOK_SECONDS)):
            if stopper and stopper.reason:
                break
            time.sleep(_LOOK_SECONDS)
            if (holder / BEAT_NAME).read_bytes() != first:
                return True
    except (FileNotFoundError, NotADirectoryError):
        return False
    return None


def _revoke(holder: Path) -> None:
    """It stays inside `.lease` until it is gone, since NFS lets a client follow a rename."""
    revoked = holder.with_suffix(_REVOKED)
    with contextlib.suppress(FileNotFoundError):
        holder.rename(revoked)
        if revoked.is_dir():
            shutil.rmtree(revoked)
        else:
            revoked.unlink()


def _release(directory: Path) -> None:
    with contextlib.suppress(OSError):
        _revoke(directory)
        os.rmdir(directory.parent)
