"""Every row that a sweep ever produced, one a line behind its checksum. Lines are only added."""

import json
import os
import warnings
import zlib
from pathlib import Path

from budgetmatch._sweep.rows import Row, completed


def read_rows(path: Path) -> dict[str, Row]:
    """The latest row of each cell."""
    try:
        # What follows the last line break is being written, or was cut off.
        *lines, _ = path.read_bytes().split(b"\n")
    except FileNotFoundError:
        return {}
    rows: dict[str, Row] = {}
    damaged: list[int] = []
    for number, line in enumerate(lines, 1):
        checksum, _, body = line.partition(b" ")
        if checksum == _checksum(body):
            row = json.loads(body)
            rows[row["cell"]] = completed(row)
        else:
            damaged.append(number)
    if damaged:
        others = f", and {len(damaged) - 1:,} more" if damaged[1:] else ""
        message = f"ignoring line {damaged[0]:,} of {path}, which is damaged{others}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return rows


def whole_lines(path: Path) -> bytes:
    """Without a torn last line, so that the next row begins a line."""
    content = path.read_bytes() if path.exists() else b""
    return content[: content.rfind(b"\n") + 1]


def log_line(row_json: bytes) -> bytes:
    return b"%s %s\n" % (_checksum(row_json), row_json)


def sync_rows(path: Path) -> None:
    """Until then a row survives a kill, but perhaps not a power cut."""
    with path.open("ab") as file:
        os.fsync(file.fileno())


def _checksum(body: bytes) -> bytes:
    return b"%08x" % zlib.crc32(body)
