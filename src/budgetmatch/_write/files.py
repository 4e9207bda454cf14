"""Files that an answer is written to."""

import csv
import io
import os
import re
from collections.abc import Sequence
from datetime import date, time
from fractions import Fraction
from pathlib import Path
from typing import Any

from budgetmatch._base.atomic import write_atomically
from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import format_number
from budgetmatch._base.spelling import is_number
from budgetmatch._model.reading import Reading, Roles
from budgetmatch._model.result import Result
from budgetmatch._model.result_schema import result_text

OUTPUT_SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")
_SHEET_ROWS = 1_048_576
_NOT_IN_XML = "[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"


def checked_destination(
    option: str, given: str | os.PathLike[str], taken: Sequence[Any] = ()
) -> Path:
    """Where the file will be, once it is clear that it can be written and harms nothing."""
    import tempfile

    path = Path(os.path.realpath(given))
    for other in filter(None, taken):
        if _same_file(path, other):
            raise InputError(
                f"{option} {given} would overwrite {'standard input' if other == '-' else other}"
            )
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{option} {given} is not a regular file")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{option} {given} is read-only")
        with tempfile.NamedTemporaryFile(
            dir=path.parent, prefix=f".{path.name}.", suffix=".partial"
        ):
            return path
    except OSError as error:
        raise InputError(f"cannot write {option} {given}: {error.strerror}") from None


def _same_file(path: Path, other: Any) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(0) if other == "-" else os.stat(other))
    except OSError:
        return path == Path(os.path.realpath(other))


def checked_output(
    given: str, taken: Sequence[Any], suffixes: Sequence[str] = OUTPUT_SUFFIXES
) -> Path:
    path = checked_destination("--output", given, taken)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"--output {given} must end in one of {', '.join(suffixes)}")
    return path


def write_output(path: Path, result: Result, reading: Reading | None) -> None:
    suffix = path.suffix.lower()
    if suffix == ".json":
        write_atomically(path, f"{result_text(result)}\n".encode())
        return
    exact = result._rows()
    reading = reading or Reading(result._instance, "", result._columns, Roles(0, 1, -2, -1))
    rows = (
        reading.original_rows(result.indices) if reading.original_rows else list(map(list, exact))
    )
    if suffix == ".xlsx":
        for row, (*_, weight, cost) in zip(rows, exact, strict=True):
            row[reading.roles.weight] = Fraction(weight)
            if reading.roles.cost is not None:
                row[reading.roles.cost] = Fraction(cost)
    # A file of semicolons belongs to a locale in which a spreadsheet expects them.
    delimiter = ";" if reading.delimiter == ";" else ","
    write_table(path, [list(reading.header), *rows], result.problem, delimiter)


def write_table(path: Path, rows: list[list[Any]], sheet: str, delimiter: str = ",") -> None:
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        write_atomically(path, _as_xlsx(rows, sheet))
    else:
        write_atomically(path, _as_csv(rows, "\t" if suffix == ".tsv" else delimiter))


def _as_text(cell: Any) -> str:
    if isinstance(cell, int | Fraction) and not isinstance(cell, bool):
        return format_number(cell)
    return "" if cell is None else str(cell)


def _as_csv(rows: list[list[Any]], delimiter: str) -> bytes:
    def inert(text: str) -> str:
        formula = text.lstrip().startswith(("=", "+", "-", "@")) and not is_number(text)
        return f"'{text}" if formula else text

    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, lineterminator="\n").writerows(
        [inert(_as_text(cell)) for cell in row] for row in rows
    )
    # Excel takes a file without a byte-order mark for its local code page.
    return file.getvalue().encode("ascii" if file.getvalue().isascii() else "utf-8-sig", "replace")


def _as_xlsx(rows: list[list[Any]], title: str) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if len(rows) > _SHEET_ROWS:
        raise InputError(f"a worksheet holds {_SHEET_ROWS:,} rows, not {len(rows):,}; write CSV")
    book = Workbook(write_only=True)
    sheet = book.create_sheet(title)

    def cell_for(value: Any) -> Any:
        if value is None or value == "":
            return None
        if isinstance(value, bool | float) or (
            isinstance(value, date | time) and not getattr(value, "tzinfo", None)
        ):
            return value
        # A number that a spreadsheet's 15 digits cannot hold stays exact as text.
        if (
            isinstance(value, int | Fraction)
            and -(10**15) < value < 10**15
            and Fraction(f"{float(value):.15g}") == value
        ):
            return float(value)
        cell = WriteOnlyCell(sheet, re.sub(_NOT_IN_XML, "\ufffd", _as_text(value)))
        cell.data_type = "s"
        return cell

    for row in rows:
        sheet.append(list(map(cell_for, row)))
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
