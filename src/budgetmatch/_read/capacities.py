"""Capacities from the command line: one number, or a file of labels and numbers."""

import csv
import io
import re
from collections.abc import Hashable, Sequence

from budgetmatch._base.errors import InputError
from budgetmatch._read.source import load

_WHOLE = re.compile(r"[0-9]{1,18}(?:[.,]0*)?")


def read_capacities(
    given: str, labels: Sequence[Hashable], encoding: str | None
) -> int | dict[Hashable, int]:
    if re.fullmatch(r"[-+.,0-9]+", given):
        return _whole(given, "capacity")
    source = load(given)
    if source.binary_format():
        raise InputError(f"{source.name} must be text, with a label and a capacity on each line")
    text = source.text(encoding)[0]
    first_line = text.lstrip().partition("\n")[0]
    delimiter = next((mark for mark in "\t;," if mark in first_line), " ")
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    by_name = {str(label): label for label in labels}
    capacities: dict[Hashable, int] = {}
    try:
        filled = ([cell.strip() for cell in row] for row in rows if "".join(row).strip())
        for number, row in enumerate(filled):
            place = f"{source.name}, line {rows.line_num}"
            if len(row) < 2 or any(row[2:]):
                raise InputError(f"{place}: expected a label and a capacity")
            if number == 0 and row[0] not in by_name and not re.match(r"[-+.0-9]", row[1]):
                continue  # a header
            if (label := by_name.get(row[0], row[0])) in capacities:
                raise InputError(f"{place}: {row[0]!r} has a capacity already")
            capacities[label] = _whole(row[1], f"{place}: the capacity")
    except csv.Error as error:
        raise InputError(f"{source.name}, line {rows.line_num}: {error}") from None
    return capacities


def _whole(text: str, name: str) -> int:
    # 1,000 and 1.000 could be a thousand.
    if not _WHOLE.fullmatch(text) or text[-4:] in (",000", ".000"):
        raise InputError(f"{name} must be a whole number from 0 up, in plain digits, got {text!r}")
    return int(re.split("[.,]", text)[0])
