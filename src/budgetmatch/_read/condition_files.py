"""Conditions from the command line: tables of labels, of pairs, or of labels and loads.

They open like a table of edges. The data in them shows by the labels, which are known already.
"""

import codecs
import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Any

from budgetmatch._base.errors import InputError, note
from budgetmatch._base.numbers import shown
from budgetmatch._base.spelling import is_number, read_spelling
from budgetmatch._read.delimited import DelimitedText
from budgetmatch._read.formats import open_tables
from budgetmatch._read.labels import label_text, normal_form
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.roles import is_heading, named_ends
from budgetmatch._read.source import load
from budgetmatch._read.tables import SAMPLE_ROWS, Records, Table, is_prose, is_word, trimmed

_UNSPLIT = "\x1f"  # as a delimiter, it leaves a line whole
_LOAD_NAMES = {"capacity": r"(?i)cap|max|most|limit", "at_least": r"(?i)least|min|need|demand"}

_Line = tuple[int, list[str]]  # its row and its cells


def read_labels(
    path: str, labels: Sequence[Hashable], encoding: str | None, end_names: Sequence[str] = ()
) -> list[Hashable]:
    """`end_names` head the input's own two columns of labels."""
    file = _File(path, labels, encoding, 1, "a label", end_names)
    return [file.label(cells[0]) for _, cells in file.entries()]


def read_pairs(
    path: str, labels: Sequence[Hashable], encoding: str | None, end_names: Sequence[str] = ()
) -> list[Any]:
    file = _File(path, labels, encoding, 2, "two labels", end_names)
    return [tuple(map(file.label, cells)) for _, cells in file.entries()]


def read_loads(
    given: str, labels: Sequence[Hashable], encoding: str | None, name: str
) -> int | dict[Hashable, int]:
    """One number for all, or a file."""
    if re.fullmatch(r"[-+.,0-9]+", given):
        return _whole(given, name)
    noun = "capacity" if name == "capacity" else "least load"
    file, loads = _LoadsFile(given, labels, encoding, f"a label and a {noun}", name), {}
    for row, (text, amount) in file.entries():
        if file.label(text) in loads:
            raise InputError(f"{file.table.place(row)}: {text!r} has a {noun} already")
        try:
            loads[file.label(text)] = _whole(amount, f"the {noun}")
        except InputError as error:
            raise InputError(f"{file.table.place(row)}: {error}") from None
    return loads


class _File:
    """`width` cells in each row, or any number under a header that shows which are meant."""

    def __init__(
        self,
        path: str,
        labels: Sequence[Hashable],
        encoding: str | None,
        width: int,
        wanted: str,
        end_names: Sequence[str] = (),
    ) -> None:
        self._known = {str(label): label for label in labels}
        self._width, self._wanted = width, wanted
        self._end_names = [name.strip().casefold() for name in end_names]
        source = load(path)
        # --output writes UTF-8 with this mark, whatever the encoding of the input.
        encoding = None if source.content.startswith(codecs.BOM_UTF8) else encoding
        tables = open_tables(source, ReadOptions(encoding=encoding), None, width)
        if isinstance(text := tables[0], DelimitedText) and not (text.is_settled and width > 1):
            # Labels may hold any delimiter, so the best is the one that yields known labels.
            tables = list(map(text.split_by, f"{_UNSPLIT}\t;,|" if width == 1 else "\t;,| "))
        elif len(fitting := [x for x in tables if self._fit(x)[0]]) > 1:
            raise InputError(
                f"{fitting[0].name} and {fitting[1].name} could both hold {wanted} in each row; "
                "save the one that is meant on its own"
            )
        self.table = max(tables, key=self._fit)

    def entries(self) -> list[_Line]:
        lines = self._without_footer(list(self._picked(self.table)))
        for row, cells in lines:
            if len(cells) != self._width or not all(cells):
                found = ", ".join(map(shown, cells[:6]))
                advice = "; further columns need a header" * (len(cells) > self._width)
                raise InputError(
                    f"{self.table.place(row)}: expected {self._wanted}, found {found}{advice}"
                )
        if not lines:
            note(f"{self.table.name} has no row with {self._wanted}")
        self.table.remark_on(None)
        return lines

    def label(self, text: str) -> Hashable:
        if text in self._known:
            return self._known[text]
        # --output puts an apostrophe before what a spreadsheet would take for a formula.
        text = text[text.startswith(("'=", "'+", "'-", "'@")) :]
        return self._respelled.get(normal_form(text), text)

    def _is_known(self, text: str) -> bool:
        return str(self.label(text)) in self._known

    @cached_property
    def _respelled(self) -> dict[str, Hashable]:
        return {normal_form(text): label for text, label in reversed(self._known.items())}

    @cached_property
    def _folded(self) -> set[str]:
        return set(map(str.casefold, self._known))

    def _fit(self, table: Table) -> tuple[int, int, int]:
        rows: list[list[str]] = []
        with suppress(InputError):
            rows.extend(cells for _, cells in islice(self._picked(table), SAMPLE_ROWS))
        fitting = [cells for cells in rows if len(cells) == self._width]
        known = sum(self._is_known(cell) for cells in fitting for cell in cells)
        # Where no line fits, one that is split makes the clearer error.
        return known, len(fitting) - len(rows), -sum(len(cells) < self._width for cells in rows)

    def _lines(self, table: Table) -> Iterator[_Line]:
        if isinstance(table, Records):
            yield -1, list(map(str, table.header))
        for at, row in enumerate(table.rows()):
            cells = trimmed(["" if cell is None else label_text(cell) for cell in row])
            if cells and (cells[0] in self._known or cells[0][:2] not in ("#", "# ")):
                yield at, cells

    def _picked(self, table: Table) -> Iterator[_Line]:
        lines = self._lines(table)
        head = list(islice(lines, SAMPLE_ROWS))
        start, columns, width = self._beginning(head)
        for line in head[start:], lines:
            for at, cells in line:
                # Cells beyond the header mean that a label was split.
                is_picked = columns and not cells[width:]
                yield at, [(cells + [""] * width)[x] for x in columns] if is_picked else cells

    def _beginning(self, head: list[_Line]) -> tuple[int, list[int], int]:
        """The first line of data, and under a header the columns meant and the number of all."""
        start = 0
        for line, (at, cells) in enumerate(head):
            below = [row for _, row in head[line + 1 :]]
            # R prints the rows' names under no heading.
            shifted = below and all(
                len(row) == len(cells) + 1 and row[0].isdigit() for row in below
            )
            header = [""] * bool(shifted) + cells
            stands_apart = bool(below) and head[line + 1][0] > at + 1
            if columns := self._columns_under(header, below):
                # A row of units has neither a label nor a number.
                has_units = bool(below) and not below[0][0] and not any(map(is_number, below[0]))
                has_units = has_units and not any(map(self._is_known, below[0]))
                return line + 1 + has_units, columns, len(header)
            if any(map(self._is_known, cells)):
                break
            if stands_apart or is_prose(cells[0]) or len(cells) < self._width:
                start = line + 1
        return (start if start < len(head) else 0), [], 0

    def _columns_under(self, row: list[str], below: list[list[str]]) -> list[int]:
        """Those that hold the labels, if the row is clearly a header."""
        names = [cell.casefold() for cell in row]
        # The header u,v,weight stays one where vertices are called u and v.
        could_be_entry = len(row) <= self._width or any(map(is_number, row))
        if could_be_entry and not self._folded.isdisjoint(names):
            return []
        own = [names.index(name) for name in self._end_names if name and names.count(name) == 1]
        plain = [at for at, cell in enumerate(row) if at in own or is_heading(cell)]
        ends = [at for at in named_ends(row) if at in plain or self._holds_labels(at, below)]
        return next((found for found in (own, ends, plain) if len(found) == self._width), [])

    def _holds_labels(self, column: int, rows: list[list[str]]) -> bool:
        return any(self._is_known(row[column]) for row in rows if row[column:])

    def _without_footer(self, lines: list[_Line]) -> list[_Line]:
        end = len(lines)
        while end > 1 and not any(map(self._is_known, lines[end - 1][1])):
            end -= 1
        for line in range(end, len(lines)):
            if self._begins_footer(lines, line):
                at, cells = lines[line]
                note(f"{self.table.place(at)} ({shown(cells[0])}) and below: skipped as no data")
                return lines[:line]
        return lines

    def _begins_footer(self, lines: list[_Line], line: int) -> bool:
        at, cells = lines[line]
        is_short = sum(map(bool, cells)) < self._width
        return is_prose(cells[0]) or (is_short and at > lines[line - 1][0] + 1)


class _LoadsFile(_File):
    def __init__(
        self, path: str, labels: Sequence[Hashable], encoding: str | None, wanted: str, name: str
    ) -> None:
        self._names = re.compile(_LOAD_NAMES[name])
        super().__init__(path, labels, encoding, 2, wanted)

    def _columns_under(self, row: list[str], below: list[list[str]]) -> list[int]:
        words = [at for at, cell in enumerate(row) if cell and not re.match(r"[-+.0-9]", cell)]
        if not row[1:] or len(row) - 1 not in words or any(map(self._is_known, row)):
            return []
        # A title may have as many words as a header, but a header stands over the data.
        if below and not any(map(self._is_known, below[0])) and all(map(is_word, below[0])):
            return []
        numeric = [
            at for at in words if not below or any(x[at:] and is_number(x[at]) for x in below)
        ]
        loads = [at for at in numeric if self._names.search(row[at])] or numeric[
            len(row) == 2 and len(numeric) == 2 :
        ]
        if len(loads) != 1:
            return []
        others = [at for at in range(len(row)) if at != loads[0]]
        holding = [at for at in others if self._holds_labels(at, below)] or others
        return [max(holding, key=lambda at: (is_heading(row[at]), at in words)), loads[0]]

    def _begins_footer(self, lines: list[_Line], line: int) -> bool:
        if line == len(lines) - 1 > 1:
            *terms, total = (_whole_or_none(cells[-1]) for _, cells in lines)
            if None not in terms and sum(filter(None, terms)) == total:
                return True
        return super()._begins_footer(lines, line)


def _whole(text: str, name: str) -> int:
    if (number := _whole_or_none(text)) is None:
        raise InputError(f"{name} must be a whole number from 0 up, in plain digits, got {text!r}")
    return number


def _whole_or_none(text: str) -> int | None:
    """None for 1,000 and 1.000 too, which could be 1."""
    with suppress(ValueError):
        spelled = read_spelling(text)
        number = min(spelled.readings.values())
        if number.denominator == 1 and number >= 0 and not (spelled.ambiguous or spelled.currency):
            return int(number)
    return None
