"""Each checkpoint file begins with one line: a name, the format's version and a checksum."""

import hashlib
import re
from pathlib import Path

from .._atomic import write_atomically
from .._errors import InputError

FORMAT = 1
_HEADER = re.compile(rb"budgetmatch-checkpoint (\d{1,9}) (\S*)")


class DamagedError(InputError):
    pass


def checksum(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()


def write_sealed(path: Path, body: bytes) -> None:
    write_atomically(path, f"budgetmatch-checkpoint {FORMAT} {checksum(body)}\n".encode() + body)


def read_sealed(path: Path) -> bytes:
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
