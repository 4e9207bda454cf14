"""Columns of cells that should be numbers. The decimal mark is settled for a whole column."""

import copy
import math
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any, Self

import numpy as np

from budgetmatch._base import _kernel
from budgetmatch._base.arrays import Array, among
from budgetmatch._base.caller import setting
from budgetmatch._base.column import Column, decimal_column, make_column, require_compact
from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import as_float, format_number, shown
from budgetmatch._base.spelling import Spelled, is_number, read_spelling

Describe = Callable[[int], str]  # names a cell in an error

# The kinds of `_kernel.split_decimals`.
_HAS = {".": 1, ",": 2}
_GROUPED, _ODD = 4, 8
_OTHER = {".": ",", ",": "."}
_NO_NUMBER = Spelled({}, None)
_LONGEST_PLAIN_BITS = 400


def as_lines(cells: Sequence[Any]) -> str:
    try:
        text = "\n".join([*cells, ""])
        if text.count("\n") == len(cells):
            return text
    except TypeError:
        pass
    return "\n".join([*map(_cell_text, cells), ""])


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float) and np.isfinite(cell):
        # A cell that is a number already must read the same under either mark.
        sign, digits, exponent = Decimal(repr(cell)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    return str(cell).replace("\n", " ")


class TextNumbers:
    """One cell a line. The kernel reads the plain ones, and Python each distinct odd one."""

    def __init__(self, lines: str, describe: Describe) -> None:
        self._lines = lines
        self._high, self._low, self._power, self._kind, self._odd = _kernel.split_decimals(lines)
        self._line_numbers = np.arange(len(self._kind))
        self._spelled, bits = [], 0
        for cell in self._odd:
            try:
                spelled = read_spelling(cell)
            except ValueError:
                spelled = _NO_NUMBER
            self._spelled.append(spelled)
            for reading in spelled.readings.values():
                bits += reading.numerator.bit_length() + reading.denominator.bit_length()
            # Each is kept as two fractions, and later as a share of the column.
            require_compact(bits * 3 // 2, 10 * len(self._spelled), describe)

    def take(self, rows: Array) -> Self:
        taken = copy.copy(self)
        for name in ("_high", "_low", "_power", "_kind", "_line_numbers"):
            setattr(taken, name, getattr(self, name)[rows])
        return taken

    def text(self, row: int) -> str:
        if self._kind[row] == _ODD:
            return self._odd[int(self._low[row])].strip()
        lines = re.finditer("(.*)\n", self._lines)
        return next(islice(lines, int(self._line_numbers[row]), None))[1].strip()

    def matching(self, pattern: re.Pattern[str]) -> Array:
        """The cells that are no plain number, and are wholly of that pattern."""
        return self._odd_rows([bool(pattern.fullmatch(cell.strip())) for cell in self._odd])

    @property
    def lacking(self) -> Array:
        """The cells that hold no number."""
        return self._odd_where(lambda spelled: not spelled.readings)

    @property
    def has_percentages(self) -> bool:
        return bool(self._odd_where(lambda spelled: spelled.currency == "%").any())

    def estimates(self) -> list[Array]:
        """As floats, under each decimal mark that the column leaves possible. Others are NaN."""
        found = []
        for mark in self.mark or (".," if self._ambiguous(".,").any() else "."):
            with np.errstate(over="ignore", invalid="ignore"):
                floats = (self._high * 1e18 + self._low) * 10.0 ** self._powers(mark)
            odd = [
                as_float(x.readings[mark]) if mark in x.readings else math.nan
                for x in self._spelled
            ]
            floats[self._kind == _ODD] = np.array(odd)[self._low[self._kind == _ODD]]
            found.append(floats)
        return found

    @property
    def mark(self) -> str | None:
        """The decimal mark that the earliest telling cell shows."""
        first = {mark: np.argmax(rows) for mark in ".," if (rows := self._needing(mark)).any()}
        return min(first, key=first.__getitem__, default=None)

    def _require_numbers(self, describe: Describe) -> None:
        for row in np.flatnonzero(self.lacking)[:1]:
            try:
                read_spelling(cell := self.text(row))
            except ValueError as error:
                complaint = f"{error}, got {shown(cell)}" if cell else "is missing"
                raise InputError(f"{describe(row)} {complaint}") from None
        if len(signed := np.flatnonzero(self._odd_where(lambda x: x.currency is not None))):
            sign, first = self._spelled[self._low[signed[0]]].currency, shown(self.text(signed[0]))
            others = self._odd_where(lambda x: x.currency not in (None, sign))
            self._refuse(others, describe, f"is in another currency than {first}")
            if sign == "%":
                bare = (self._kind != _ODD) & (self._low != 0)
                bare |= self._odd_where(lambda x: not x.currency)
                self._refuse(bare, describe, f"is no percentage, unlike {first}")

    def _usual_mark(self, delimiter: str | None, describe: Describe) -> str:
        """For a file in which no cell tells. `1.234` is a decimal, unless it may be European."""
        doubt_points = delimiter == ";" or (delimiter == "\t" and (self._kind == 0).any())
        for row in np.flatnonzero(self._ambiguous(".," if doubt_points else ","))[:1]:
            point, comma = map(format_number, read_spelling(self.text(row)).readings.values())
            raise InputError(
                f"{describe(row)} {shown(self.text(row))} is ambiguous; pass "
                f"{setting('decimal', '.')} to read it as {point}, or "
                f"{setting('decimal', ',')} for {comma}"
            )
        return "."

    def read(self, mark: str | None, delimiter: str | None, describe: Describe) -> Column:
        self._require_numbers(describe)
        mark = mark or self._usual_mark(delimiter, describe)
        misfit = f"does not fit the column's decimal mark {mark!r}"
        self._refuse(self._needing(_OTHER[mark]), describe, misfit)
        high, low, power = self._high, self._low, self._powers(mark)
        if (is_odd := self._kind == _ODD).any():
            used, position = np.unique(low[is_odd], return_inverse=True)
            readings = [self._spelled[at].readings[mark] for at in used]
            short = all(
                max(x.numerator, -x.numerator, x.denominator) >> _LONGEST_PLAIN_BITS == 0
                for x in readings
            )
            *parts, _, left = _kernel.split_decimals(
                as_lines([format_number(x) if short else "" for x in readings])
            )
            if left:
                return make_column(self._one_by_one(power, mark), describe)
            high, low = high.copy(), low.copy()
            high[is_odd], low[is_odd], power[is_odd] = (part[position] for part in parts)
        return decimal_column(high, low, power, describe)

    def _one_by_one(self, powers: Array, mark: str) -> list[Any]:
        columns = (x.tolist() for x in (self._kind, self._high, self._low, powers))
        return [
            self._spelled[low].readings[mark] if kind == _ODD else f"{high * 10**18 + low}e{power}"
            for kind, high, low, power in zip(*columns, strict=True)
        ]

    def _powers(self, mark: str) -> Array:
        return np.where(self._kind == _HAS[_OTHER[mark]] | _GROUPED, self._power + 3, self._power)

    def _needing(self, mark: str) -> Array:
        odd = self._odd_where(lambda spelled: list(spelled.readings) == [mark])
        return np.asarray((self._kind == _HAS[mark]) | odd)

    def _ambiguous(self, marks: str) -> Array:
        """Those with one of these marks, and those with a currency."""
        odd = zip(self._odd, self._spelled, strict=True)
        doubtful = [
            x.ambiguous and bool(x.currency not in (None, "%") or {*marks} & {*cell})
            for cell, x in odd
        ]
        plain = among(self._kind, [_HAS[mark] | _GROUPED for mark in marks], _ODD + 1)
        return np.asarray(plain | self._odd_rows(doubtful))

    def _odd_where(self, test: Callable[[Spelled], bool]) -> Array:
        return self._odd_rows(list(map(test, self._spelled)))

    def _odd_rows(self, passes: list[bool]) -> Array:
        rows: Array = self._kind == _ODD
        rows[rows] = np.array(passes, bool)[self._low[rows]]
        return rows

    def _refuse(self, rows: Array, describe: Describe, complaint: str) -> None:
        for row in np.flatnonzero(rows)[:1]:
            raise InputError(f"{describe(row)} {shown(self.text(row))} {complaint}")


class TypedNumbers:
    """The same for cells that are numbers already, or None."""

    mark, has_percentages = None, False

    def __init__(self, values: Any) -> None:
        self._values = values if isinstance(values, np.ndarray) else np.fromiter(values, object)

    def take(self, rows: Array) -> "TypedNumbers":
        return TypedNumbers(self._values[rows])

    def text(self, row: int) -> str:
        value = self._values[row]
        return "" if str(value) in ("None", "nan", "<NA>") else str(value).strip()

    def matching(self, pattern: re.Pattern[str]) -> Array:
        rows = self.lacking
        rows[rows] = [
            bool(pattern.fullmatch(self.text(row))) for row in np.flatnonzero(rows).tolist()
        ]
        return rows

    @property
    def lacking(self) -> Array:
        if self._values.dtype.kind in "iufb":
            return np.asarray(np.isnan(self._values))
        return np.array(
            [type(x) is not int and (not is_number(x) or x != x) for x in self._values], bool
        )

    def estimates(self) -> list[Array]:
        if self._values.dtype.kind in "iufb":
            return [self._values.astype(float)]
        return TextNumbers(as_lines(self._values.tolist()), str).estimates()

    def read(self, mark: str | None, delimiter: str | None, describe: Describe) -> Column:
        return make_column(self._values, describe)


Numbers = TextNumbers | TypedNumbers


def read_columns(
    columns: Sequence[tuple[Numbers, Describe]], stated: str | None, delimiter: str | None
) -> tuple[list[Column], str | None]:
    """Also returns the mark that the file shows. A column that does not tell follows the other."""
    own = [column.mark for column, _ in columns]
    shown_mark = next(filter(None, own), None)
    return [
        column.read(stated or mark or shown_mark, delimiter, describe)
        for (column, describe), mark in zip(columns, own, strict=True)
    ], shown_mark
