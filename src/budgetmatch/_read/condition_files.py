"""Conditions from the command line: files of labels, of pairs, or of labels and loads."""

import csv
import io
import re
from collections.abc import Hashable, Sequence
from typing import Any

from budgetmatch._base.errors import InputError
from budgetmatch._read.source import load

_WHOLE = re.compile(r"[0-9]{1,18}(?:[.,]0*)?")


def read_labels(path: str, labels: Sequence[Hashable], encoding: str | None) -> list[Hashable]:
    rows = _Rows(path, labels, encoding, 1, "a label")
    return [rows.label(row[0]) for _, row in rows.rows]


def read_pairs(path: str, labels: Sequence[Hashable], encoding: str | None) -> list[Any]:
    rows = _Rows(path, labels, encoding, 2, "two labels")
    return [tuple(map(rows.label, row)) for _, row in rows.rows]


def read_loads(
    given: str, labels: Sequence[Hashable], encoding: str | None, name: str
) -> int | dict[Hashable, int]:
    """One number for all, or a file."""
    if re.fullmatch(r"[-+.,0-9]+", given):
        return _whole(given, name)
    noun = "capacity" if name == "capacity" else "least load"
    rows, loads = _Rows(given, labels, encoding, 2, f"a label and a {noun}"), {}
    for number, (place, (text, amount)) in enumerate(rows.rows):
        if number == 0 and text not in rows.known and not re.match(r"[-+.0-9]", amount):
            continue  # a header
        if rows.label(text) in loads:
            raise InputError(f"{place}: {text!r} has a {noun} already")
        loads[rows.label(text)] = _whole(amount, f"{place}: the {noun}")
    return loads


class _Rows:
    def __init__(
        self, path: str, labels: Sequence[Hashable], encoding: str | None, width: int, wanted: str
    ) -> None:
        self.known = {str(label): label for label in labels}
        self.rows: list[tuple[str, list[str]]] = []
        source = load(path)
        if source.binary_format():
            raise InputError(f"{source.name} must be text, with {wanted} on each line")
        text = source.text(encoding)[0]
        first_line = text.lstrip().partition("\n")[0]
        delimiter = next((mark for mark in "\t;," if mark in first_line), " ")
        lines = csv.reader(
            io.StringIO(text), delimiter="\t" if width == 1 else delimiter, skipinitialspace=True
        )
        try:
            for row in ([cell.strip() for cell in row] for row in lines if "".join(row).strip()):
                place = f"{source.name}, line {lines.line_num}"
                if len(row) < width or any(row[width:]):
                    raise InputError(f"{place}: expected {wanted}")
                self.rows.append((place, row[:width]))
        except csv.Error as error:
            raise InputError(f"{source.name}, line {lines.line_num}: {error}") from None

    def label(self, text: str) -> Hashable:
        return self.known.get(text, text)


def _whole(text: str, name: str) -> int:
    # 1,000 and 1.000 could be a thousand.
    if not _WHOLE.fullmatch(text) or text[-4:] in (",000", ".000"):
        raise InputError(f"{name} must be a whole number from 0 up, in plain digits, got {text!r}")
    return int(re.split("[.,]", text)[0])
