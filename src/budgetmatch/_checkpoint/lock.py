"""One writer at a time. The system releases the lock when its holder dies, on NFS too."""

import fcntl
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from budgetmatch._base.errors import InputError

LOCK_NAME = "lock"
# `is_locked` holds the lock for an instant, which must not turn a writer away.
_PATIENCE_SECONDS = 1.0


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / LOCK_NAME).open("ab")
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    with file:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() > deadline:
                    raise InputError(f"{folder} is in use by a run that is still going") from None
                time.sleep(0.05)
            except OSError as error:
                message = f"cannot lock {folder} ({error.strerror}); start only one run on it"
                warnings.warn(message, RuntimeWarning, stacklevel=2)
                break
        yield


def is_locked(folder: Path) -> bool:
    try:
        with (folder / LOCK_NAME).open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
