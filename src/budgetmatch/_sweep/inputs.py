"""Where a cell's instance comes from.

`identity` says which input is meant, and `fingerprint` what it holds.
"""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar

from .._errors import InputError
from .._families import make_case
from .._instance import Instance
from .._read.formats import read_input
from .._read.options import ReadOptions


@dataclass(frozen=True)
class FamilyInput:
    name: str
    seed: int
    fingerprint: ClassVar[str] = ""

    @property
    def identity(self) -> str:
        return f"{self.name} seed {self.seed}"

    def load(self) -> Instance:
        return Instance.from_arrays(*make_case(self.name, self.seed)[:4])


@dataclass(frozen=True)
class FileInput:
    name: str
    identity: str
    path: Path
    options: ReadOptions
    fingerprint: str
    seed: ClassVar[None] = None

    @classmethod
    def as_it_is_now(cls, name: str, base: Path, options: ReadOptions) -> "FileInput":
        given = sorted((key, value) for key, value in vars(options).items() if value is not None)
        identity = " ".join([name, *(f"{key}={value}" for key, value in given)])
        # Absolute, so that a file named "-" is not taken for standard input.
        base = base.absolute()
        if options.cost_matrix is not None:
            options = replace(options, cost_matrix=base / options.cost_matrix)
        return cls(name, identity, base / name, options, _fingerprint(base / name, options))

    def load(self) -> Instance:
        instance = read_input(self.path, self.options).instance
        if _fingerprint(self.path, self.options) != self.fingerprint:
            raise InputError(f"{self.path} changed while the sweep ran; run it again")
        return instance


Input = FamilyInput | FileInput


def _fingerprint(path: Path, options: ReadOptions) -> str:
    return " ".join(_checksum(file) for file in (path, options.cost_matrix) if file is not None)


def _checksum(path: Path) -> str:
    try:
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise InputError(f"{path} is not a regular file, and a sweep reads it several times")
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        # Loading it will say why, in the rows of its cells.
        return "unreadable"
