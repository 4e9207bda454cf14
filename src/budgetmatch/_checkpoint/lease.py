"""The right to change a folder, which another process can take away at any moment.

Every change passes through the holder's own directory. A takeover removes that directory, so
the file system itself refuses whatever a former holder still tries.
"""

import contextlib
import os
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path

from budgetmatch._base.atomic import write_atomically
from budgetmatch._base.errors import InputError

BEAT_NAME = "heartbeat"


class LeaseLostError(InputError):
    pass


class Lease:
    """Each change raises `LeaseLostError` after a takeover, and then has changed nothing."""

    def __init__(self, folder: Path, directory: Path) -> None:
        self.folder, self._directory = folder, directory
        self._beats, self._in_doubt = 0, False

    def write(self, path: Path, content: bytes) -> None:
        with self.drafting() as drafts:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, content, drafts)

    def write_hastily(self, folder: Path, files: Mapping[str, bytes]) -> None:
        """A kill leaves each whole or absent, but a power cut may leave it torn."""
        with self.drafting() as drafts:
            folder.mkdir(exist_ok=True)
            draft = str(drafts / "draft")
            for name, content in files.items():
                with open(draft, "wb") as file:
                    file.write(content)
                os.replace(draft, f"{folder}/{name}")

    def remove(self, path: Path) -> None:
        """A file or a whole folder, if it is there."""
        with contextlib.suppress(FileNotFoundError), self.drafting() as drafts:
            moved = path.rename(drafts / f"removed-{os.urandom(6).hex()}")
            if moved.is_dir() and not moved.is_symlink():
                shutil.rmtree(moved)
            else:
                moved.unlink()

    def append(self, path: Path, content: bytes) -> None:
        """Each holder must `write` the file first, so that a former one has only an old copy."""
        with self.drafting(), path.open("ab") as file:
            # The file was opened before any takeover, so it is not the next holder's copy.
            self.confirm()
            file.write(content)

    @contextlib.contextmanager
    def drafting(self) -> Iterator[Path]:
        """The holder's own directory."""
        self.confirm()
        try:
            yield self._directory
        except OSError:
            self.confirm()
            raise

    def confirm(self) -> None:
        try:
            # Unlike a look, a change is never answered from a network file system's cache.
            os.utime(self._directory)
        except OSError:
            if not os.path.exists(self._directory):
                raise LeaseLostError(
                    f"{self.folder} was taken over by another run, or removed; "
                    "this run stops and leaves it as it is"
                ) from None

    def poll(self) -> None:
        """Like `confirm`, but free as long as the heartbeat gets through."""
        if self._in_doubt:
            self._in_doubt = False
            self.confirm()

    def beat(self) -> None:
        self._beats += 1
        try:
            # In place, which needs no new space on a full disk.
            with (self._directory / BEAT_NAME).open("r+b") as file:
                file.write(b"%d" % self._beats)
        except OSError:
            self._in_doubt = True
