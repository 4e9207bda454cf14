"""Whether the file of a cell's matching is still the one that its row was written for."""

import zlib

from budgetmatch._base.errors import InputError
from budgetmatch._base.exact_json import from_json
from budgetmatch._base.numbers import format_number
from budgetmatch._model.result_schema import result_from_json

# A key of a row in the log, and no column of results.csv.
CHECKSUM_KEY = "matching_crc32"
_TOTALS = ("weight", "cost", "lower_bound", "upper_bound")


def crc32(content: bytes) -> str:
    return f"{zlib.crc32(content):08x}"


def if_intact(path: str, row: dict[str, str]) -> dict[str, str] | None:
    """The row, with the checksum added if it had none. None if the matching is damaged."""
    try:
        with open(path, "rb", buffering=0) as file:
            content = file.read()
    except FileNotFoundError:
        # It was deleted on purpose.
        return row
    except OSError:
        return None
    if CHECKSUM_KEY in row:
        return row if crc32(content) == row[CHECKSUM_KEY] else None
    return row | {CHECKSUM_KEY: crc32(content)} if _agrees(content, row) else None


def _agrees(content: bytes, row: dict[str, str]) -> bool:
    """Versions before 0.3.0 kept no checksum, so the file is compared with what the row repeats."""
    try:
        result = result_from_json(from_json(content.decode(), "it"), "it")
    except (InputError, UnicodeError):
        return False
    return (
        all(format_number(getattr(result, name)) == row[name] for name in _TOTALS)
        and (result.status, result.stop_reason) == (row["status"], row["stop_reason"])
        and len(result.edges) == len(set(result.indices)) == int(row["pairs"])
    )
