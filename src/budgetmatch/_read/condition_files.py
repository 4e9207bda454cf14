"""Conditions from the command line: files of labels, of pairs, or of labels and loads."""

import codecs
import csv
import io
import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Any

from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import shown
from budgetmatch._base.spelling import is_number
from budgetmatch._read.roles import is_heading, named_ends
from budgetmatch._read.source import load
from budgetmatch._read.tables import SAMPLE_ROWS, trimmed

_WHOLE = re.compile(r"[0-9]{1,18}(?:[.,]0*)?")
_UNSPLIT = "\x1f"  # as a delimiter, it leaves a line whole

_Line = tuple[int, list[str]]  # its number and its cells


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
    file, loads = _LoadsFile(given, labels, encoding, 2, f"a label and a {noun}"), {}
    for number, (text, amount) in file.entries():
        if file.label(text) in loads:
            raise InputError(f"{file.place(number)}: {text!r} has a {noun} already")
        loads[file.label(text)] = _whole(amount, f"{file.place(number)}: the {noun}")
    return loads


class _File:
    """`width` cells on each line, or any number under a header that shows which are meant."""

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
        if source.binary_format():
            raise InputError(f"{source.name} must be text, with {wanted} on each line")
        self._name = source.name
        # --output writes UTF-8 with this mark, whatever the encoding of the input.
        text = source.text(None if source.content.startswith(codecs.BOM_UTF8) else encoding)[0]
        self._text = re.sub(r'(?i)\A"?sep=."?[,;\t]*(?=\n)', "", text)

    def entries(self) -> Iterator[_Line]:
        delimiters = f"{_UNSPLIT}\t;,|" if self._width == 1 else "\t;,| "
        for number, cells in self._picked(max(delimiters, key=self._fit)):
            if len(cells) != self._width or not all(cells):
                found = ", ".join(map(shown, cells[:6]))
                advice = "; further columns need a header" * (len(cells) > self._width)
                raise InputError(
                    f"{self.place(number)}: expected {self._wanted}, found {found}{advice}"
                )
            yield number, cells

    def label(self, text: str) -> Hashable:
        # --output puts an apostrophe before what a spreadsheet would take for a formula.
        if text not in self._known and text.startswith(("'=", "'+", "'-", "'@")):
            text = text[1:]
        return self._known.get(text, text)

    def place(self, number: int) -> str:
        return f"{self._name}, line {number}"

    def _fit(self, delimiter: str) -> tuple[int, int, int]:
        """Labels may hold any delimiter, so the best is the one that yields known labels."""
        rows: list[list[str]] = []
        with suppress(InputError):
            rows.extend(cells for _, cells in islice(self._picked(delimiter), SAMPLE_ROWS))
        fitting = [cells for cells in rows if len(cells) == self._width]
        known = sum(cell in self._known for cells in fitting for cell in cells)
        # Where no line fits, one that is split makes the clearer error.
        return known, len(fitting) - len(rows), -sum(len(cells) < self._width for cells in rows)

    def _picked(self, delimiter: str) -> Iterator[_Line]:
        lines = self._lines(delimiter)
        for number, first in islice(lines, 1):
            if columns := self._columns_under(first):
                for number, cells in lines:
                    padded = cells + [""] * len(first)
                    # Cells beyond the header mean that a label was split.
                    yield number, cells if cells[len(first) :] else [padded[at] for at in columns]
            else:
                yield number, first
                yield from lines

    def _lines(self, delimiter: str) -> Iterator[_Line]:
        reader = csv.reader(io.StringIO(self._text), delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                cells = trimmed([cell.strip() for cell in row])
                if cells and (cells[0] in self._known or cells[0][:2] not in ("#", "# ")):
                    yield reader.line_num, cells
        except csv.Error as error:
            raise InputError(f"{self.place(reader.line_num)}: {error}") from None

    def _columns_under(self, row: list[str]) -> list[int]:
        """Those that hold the labels, if the row is clearly a header."""
        names = [cell.casefold() for cell in row]
        # The header u,v,weight stays one where vertices are called u and v.
        could_be_entry = len(row) <= self._width or any(map(is_number, row))
        if could_be_entry and not self._folded.isdisjoint(names):
            return []
        own = [names.index(name) for name in self._end_names if name and names.count(name) == 1]
        plain = [at for at, cell in enumerate(row) if at in own or is_heading(cell)]
        ends = [at for at in named_ends(row) if at in plain]
        return next((found for found in (own, ends, plain) if len(found) == self._width), [])

    @cached_property
    def _folded(self) -> set[str]:
        return set(map(str.casefold, self._known))


class _LoadsFile(_File):
    def _columns_under(self, row: list[str]) -> list[int]:
        worded = len(row) == 2 and not re.match(r"[-+.0-9]", row[1])
        return [0, 1] if worded and row[0] not in self._known else []


def _whole(text: str, name: str) -> int:
    # 1,000 and 1.000 could be a thousand.
    if not _WHOLE.fullmatch(text) or text[-4:] in (",000", ".000"):
        raise InputError(f"{name} must be a whole number from 0 up, in plain digits, got {text!r}")
    return int(re.split("[.,]", text)[0])
