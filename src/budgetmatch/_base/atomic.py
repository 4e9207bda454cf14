"""Replacing a file so that readers, and crashes, see the old content or the new."""

import contextlib
import os
from pathlib import Path

TEMPORARY_SUFFIX = ".partial"


def write_atomically(path: Path, content: bytes, drafts: Path | None = None) -> None:
    temporary = (drafts or path.parent) / f".{path.name}.{os.getpid()}{TEMPORARY_SUFFIX}"
    try:
        with temporary.open("wb") as file:
            _take_permissions(path, temporary)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except BaseException:
        with contextlib.suppress(OSError):
            temporary.unlink()
        raise
    # Some file systems cannot sync a folder.
    with contextlib.suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _take_permissions(old: Path, new: Path) -> None:
    """Before any content is written, so that a private file is never readable by others."""
    try:
        status = old.stat()
    except OSError:
        return
    import shutil

    # Only root may give a file away, but its owner may choose among their own groups.
    for owner in (-1, status.st_uid) if hasattr(os, "chown") else ():
        with contextlib.suppress(OSError):
            os.chown(new, owner, status.st_gid)
    # This copies access control lists too. Some file systems have no permissions.
    with contextlib.suppress(OSError):
        shutil.copystat(old, new)
        os.utime(new)
