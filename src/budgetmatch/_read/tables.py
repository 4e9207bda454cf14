"""Rows of cells, from delimited text or a worksheet."""

import copy
import csv
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any, Protocol, Self

from budgetmatch._base import _kernel
from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import shown
from budgetmatch._base.spelling import is_number
from budgetmatch._read.limits import LONGEST_LINE
from budgetmatch._read.options import DELIMITER_NAMES, ReadOptions
from budgetmatch._read.source import Source, check_size

Row = list[Any]

SAMPLE_ROWS = 200
_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_BLOCK = 2**20
_MOST_CELLS = 100_000_000


class Table(Protocol):
    name: str
    form: str  # for the summary
    delimiter: str | None

    def rows(self) -> Iterator[Row]: ...

    def place(self, row: int) -> str:
        """The file and line of a row, for an error."""

    def resplit(self, fewest_cells: int) -> "Table":
        """The table as it reads if its rows need only that many cells."""


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip()


def trimmed(row: Row) -> Row:
    end = len(row)
    while end and is_blank(row[end - 1]):
        end -= 1
    return row[:end]


class DelimitedText:
    def __init__(self, source: Source, options: ReadOptions, fewest_cells: int) -> None:
        self.name = source.name
        self._text, self._encoding = source.text(options.encoding)
        self._check_line_lengths()
        self.delimiter: str | None = DELIMITER_NAMES.get(options.delimiter or "", options.delimiter)
        if declared := re.match(r'"?sep=([^"\n])"?[,;\t]*\n', self._text, re.IGNORECASE):
            self.delimiter = self.delimiter or declared[1]
            self._text = self._text[declared.end() - 1 :]
        self._stated_delimiter = self.delimiter
        self._settle_delimiter(fewest_cells)

    def resplit(self, fewest_cells: int) -> Self:
        table = copy.copy(self)
        table._settle_delimiter(fewest_cells)
        return table

    def _settle_delimiter(self, fewest_cells: int) -> None:
        self.delimiter = self._stated_delimiter or self._likely_delimiter(fewest_cells)
        self.form = f"{_DELIMITERS.get(self.delimiter, repr(self.delimiter))}, {self._encoding}"

    def rows(self) -> Iterator[Row]:
        reader = self._reader(self.delimiter)
        try:
            yield from reader
        except csv.Error as error:
            raise InputError(
                f"{self.name}, line {reader.line_num}: {error}; is a quote unbalanced?"
            ) from None

    def place(self, row: int) -> str:
        reader = self._reader(self.delimiter)
        for _ in islice(reader, row):
            pass
        return f"{self.name}, line {reader.line_num + 1}"

    def scan(self, first_row: int, width: int, columns: tuple[int, int, int, int]) -> Any:
        """What `_kernel.scan_edges` finds."""
        if not (self.delimiter and self.delimiter.isascii()):
            return None
        return _kernel.scan_edges(self._text, self.delimiter, first_row, width, columns)

    def _reader(self, delimiter: str | None) -> Any:
        lines: Iterator[str] = chain.from_iterable(map(io.StringIO, self._blocks()))
        if delimiter == " ":
            lines = (line.replace("\t", " ").strip() for line in lines)
        return csv.reader(lines, delimiter=delimiter or ",", skipinitialspace=True, strict=True)

    def _blocks(self) -> Iterator[str]:
        start = 0
        while start < len(self._text):
            end = self._text.find("\n", start + _BLOCK) + 1 or len(self._text)
            yield self._text[start:end]
            start = end

    def _likely_delimiter(self, fewest_cells: int) -> str:
        """The first that splits most rows into enough cells, some of them numbers."""
        scores = {}
        for delimiter in _DELIMITERS:
            rows: list[Row] = []
            with suppress(csv.Error):
                rows.extend(islice(self._reader(delimiter), SAMPLE_ROWS))
            wide = [row for row in rows if len(row) >= fewest_cells]
            scores[delimiter] = len(wide) + 4 * sum(any(map(is_number, row[:50])) for row in wide)
        if not any(scores.values()):
            return max(",;\t", key=self._text[:1000].count)
        return next(mark for mark, score in scores.items() if 2 * score >= max(scores.values()))

    def _check_line_lengths(self) -> None:
        start = 0
        while len(self._text) - start > LONGEST_LINE:
            end = self._text.rfind("\n", start, start + LONGEST_LINE + 1)
            if end < 0:
                line = self._text.count("\n", 0, start) + 1
                raise InputError(
                    f"{self.name}, line {line}: longer than {LONGEST_LINE:,} characters"
                )
            start = end + 1


class Worksheet:
    delimiter: str | None = None
    form = "xlsx"

    def __init__(self, file: str, title: str, rows: list[Row]) -> None:
        self.name, self.title, self._rows = f"{file}, sheet {title!r}", title, rows

    def rows(self) -> Iterator[Row]:
        return iter(self._rows)

    def place(self, row: int) -> str:
        return f"{self.name}, row {row + 1}"

    def resplit(self, fewest_cells: int) -> Self:
        return self


def open_tables(
    source: Source, options: ReadOptions, sheet: str | int | None, fewest_cells: int
) -> list[Table]:
    """The file's one table, or the worksheets that could be meant."""
    if source.binary_format() != "xlsx":
        if sheet is not None:
            raise InputError(f"{source.name} is not a workbook, so it has no sheet {shown(sheet)}")
        return [DelimitedText(source, options, fewest_cells)]
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = _read_worksheets(source, sheet)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in the library.
        raise InputError(f"{source.name} is not a readable xlsx workbook: {error}") from None
    return [sheet for sheet in sheets if any(sheet.rows())] or sheets[:1]


def _read_worksheets(source: Source, wanted: str | int | None) -> list[Table]:
    import zipfile

    import openpyxl

    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), source.name)
    book = openpyxl.load_workbook(io.BytesIO(source.content), read_only=True, data_only=True)
    sheets: list[Any] = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if wanted is not None:
        sheets = [s for s in book.worksheets if s.title.casefold() == str(wanted).casefold()]
        sheets = sheets or [s for at, s in enumerate(book.worksheets, 1) if str(at) == str(wanted)]
    if not sheets:
        raise InputError(f"{source.name} has no sheet {shown(wanted)}; it has {book.sheetnames}")
    tables: list[Table] = []
    for sheet in sheets:
        # Some programs record a wrong size, which would cut rows off.
        sheet.reset_dimensions()
        rows, cells = [], 0
        for row in sheet.iter_rows(values_only=True):
            if (cells := cells + len(row) + 10) > _MOST_CELLS:
                raise InputError(f"{source.name} has more than {_MOST_CELLS:,} cells in a sheet")
            rows.append(trimmed(["" if cell is None else cell for cell in row]))
        tables.append(Worksheet(source.name, sheet.title, rows))
    return tables
