"""Columns of numbers as text. The decimal mark is settled for a whole column at once."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np

from budgetmatch._base import _kernel
from budgetmatch._base.arrays import Array
from budgetmatch._base.column import Column, make_column, require_compact
from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import format_number, shown
from budgetmatch._base.spelling import Spelled, read_spelling

# Each cell is a line of one long text, so that the common spellings need no Python for each cell.
_AMBIGUOUS = {mark: re.compile(rf"\n(-?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}})\n") for mark in ".,"}
_DECIMAL = {
    mark: re.compile(rf"\n(?!-?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}\n)(-?[0-9]++[{mark}][0-9]++)\n")
    for mark in ".,"
}
_OTHER = {".": ",", ",": "."}


def as_lines(cells: Sequence[Any]) -> str:
    try:
        text = "\n".join(cells)
        if text.count("\n") == len(cells) - 1:
            return text
    except TypeError:
        pass
    return "\n".join(map(_cell_text, cells))


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float) and np.isfinite(cell):
        # A cell that is a number already must read the same under either mark.
        sign, digits, exponent = Decimal(repr(cell)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    return str(cell).replace("\n", " ")


class NumberColumn:
    """`describe(row)` names a cell in an error."""

    def __init__(self, batches: list[str], describe: Callable[[int], str]) -> None:
        self._describe = describe
        self._text = "\n".join(["", *batches, ""])
        if " " in self._text:
            self._text = "\n".join(map(str.strip, self._text.split("\n")))
        self._odd: dict[str, Spelled] = {}
        self._parts = _kernel.split_at_odd_lines(self._text)
        for cell in dict.fromkeys(self._parts[1::2]):
            try:
                self._odd[cell] = read_spelling(cell)
            except ValueError as error:
                self._refuse(cell, f"{error}, got {shown(cell)}" if cell else "is missing")
        currencies = {
            spelled.currency: cell for cell, spelled in self._odd.items() if spelled.currency
        }
        if len(currencies) > 1:
            first, second, *_ = currencies.values()
            self._refuse(second, f"{shown(second)} is in another currency than {shown(first)}")
        self._proofs = {mark: proof for mark in ".," if (proof := self._needing(mark))}

    @property
    def mark(self) -> str | None:
        """The decimal mark that the earliest telling cell shows."""
        return min(self._proofs, key=lambda mark: self._row(self._proofs[mark]), default=None)

    def usual_mark(self, delimiter: str | None) -> str:
        """For a file in which no cell tells. `1.234` is a decimal, unless it may be European."""
        whole_numbers_too = re.search(r"\n-?[0-9]+\n", self._text)
        doubt_points = delimiter == ";" or (delimiter == "\t" and whole_numbers_too)
        doubtful = [cell for cell, spelled in self._odd.items() if spelled.ambiguous]
        for mark in ",." if doubt_points else ",":
            if mark in self._text and (found := _AMBIGUOUS[mark].search(self._text)):
                doubtful.append(found[1])
        for cell in doubtful:
            if doubt_points or self._odd.get(cell, Spelled({}, None)).currency or "," in cell:
                point, comma = (
                    format_number(value) for value in read_spelling(cell).readings.values()
                )
                self._refuse(
                    cell,
                    f"{shown(cell)} is ambiguous; pass --decimal . to read it as {point}, or "
                    f"--decimal , for {comma}",
                )
        return "."

    def read(self, mark: str) -> Column:
        if cell := self._proofs.get(_OTHER[mark]):
            self._refuse(cell, f"{shown(cell)} does not fit the column's decimal mark {mark!r}")
        text = self._text
        if self._odd:
            plain = {
                cell: format_number(s.readings[mark]).replace(".", mark)
                for cell, s in self._odd.items()
            }
            require_compact(max(map(len, plain.values())) * 4, text.count("\n"), self._describe)
            self._parts[1::2] = map(plain.__getitem__, self._parts[1::2])
            text = "".join(self._parts)
        text = text.replace(_OTHER[mark], "").replace(mark, ".")[1:]
        column = None if "/" in text else _from_short_decimals(text)
        return make_column(text.split(), self._describe) if column is None else column

    def _needing(self, mark: str) -> str | None:
        if mark in self._text and (found := _DECIMAL[mark].search(self._text)):
            return found[1]
        return next((cell for cell, s in self._odd.items() if list(s.readings) == [mark]), None)

    def _row(self, cell: str) -> int:
        return self._text.count("\n", 0, self._text.index(f"\n{cell}\n"))

    def _refuse(self, cell: str, complaint: str) -> NoReturn:
        raise InputError(f"{self._describe(self._row(cell))} {complaint}")


def read_columns(
    columns: Sequence[NumberColumn], stated: str | None, delimiter: str | None
) -> tuple[list[Column], str | None]:
    """Also returns the mark that the file shows. A column that does not tell follows the other."""
    shown_mark = next((column.mark for column in columns if column.mark), None)
    marks = [
        stated or column.mark or shown_mark or column.usual_mark(delimiter) for column in columns
    ]
    return [column.read(mark) for column, mark in zip(columns, marks, strict=True)], shown_mark


def _from_short_decimals(lines: str) -> Column | None:
    """None unless the digits of every line fit int64."""
    digits = (
        np.fromstring(lines.replace(".", ""), np.int64, sep="\n")
        if lines
        else np.zeros(0, np.int64)
    )
    # The parser saturates at either end.
    largest = max(int(digits.max(initial=0)), -int(digits.min(initial=0)))
    if largest >= 2**63 - 1:
        return None
    if "." not in lines:
        return Column(digits)
    places = _places(lines)
    most = int(places.max())
    if most > 400:
        return None
    fits = most < 19 and (np.abs(digits) * 10.0 ** (most - places)).max() < 9e18
    powers = np.array([10**power for power in range(most + 1)], np.int64 if fits else object)
    values = digits * powers[most - places]
    while most and not (values[:64] % 10).any() and not (values % 10).any():
        values, most = values // 10, most - 1
    return Column(values, 10**most)


def _places(lines: str) -> Array:
    characters = np.frombuffer(lines.encode(), np.uint8)
    ends, points = np.flatnonzero(characters == ord("\n")), np.flatnonzero(characters == ord("."))
    rows = np.searchsorted(ends, points)
    places = np.zeros(len(ends), np.int64)
    places[rows] = ends[rows] - points - 1
    return places
