"""Text as a table: CSV and its kin, and the ruled tables of databases and Markdown."""

import copy
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice, pairwise
from typing import Any, Self

from budgetmatch._base import _kernel
from budgetmatch._base.errors import InputError
from budgetmatch._base.spelling import is_number
from budgetmatch._read.limits import LONGEST_LINE
from budgetmatch._read.options import DELIMITER_NAMES, ReadOptions
from budgetmatch._read.source import Source
from budgetmatch._read.tables import SAMPLE_ROWS, Row, Table, is_word

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_BLOCK = 2**20
_RULE = r"(?m)^(?=.*(?:[-=─━═]{3}|\| *:?-+:? *\|))[-=+:|,; \t\u2500-\u257f]++$"
_ROW_COUNT = (
    r"(?m)^(?:\(\d+ \w+(?: affected)?\)|\d+ rows? (?:in set|selected)\b.*|\| *\d+ rows\b[^|\n]*\|)$"
)


class DelimitedText(Table):
    """`fewest_cells` is what a row of data needs."""

    def __init__(self, source: Source, options: ReadOptions, fewest_cells: int) -> None:
        self.name = source.name
        self._text, self._encoding = source.text(options.encoding)
        self._check_line_lengths()
        delimiter = DELIMITER_NAMES.get(options.delimiter or "", options.delimiter)
        if declared := re.match(r'"?sep=([^"\n])"?[,;\t]*\n', self._text, re.IGNORECASE):
            delimiter = delimiter or declared[1]
            self._text = self._text[declared.end() - 1 :]
        head = self._text[:20_000]
        may_be_ruled = any(mark in head for mark in ("---", "===", "|", "─", "━", "═"))
        if may_be_ruled and re.search(_RULE, head) and self._remove_rules():
            delimiter = delimiter or "|"
        self.is_settled = delimiter is not None
        self.delimiter = delimiter or self._likely_delimiter(fewest_cells)

    @property
    def form(self) -> str:  # type: ignore[override]
        return f"{_DELIMITERS.get(self.delimiter or '', repr(self.delimiter))}, {self._encoding}"

    def split_by(self, delimiter: str) -> Self:
        table = copy.copy(self)
        table.delimiter = delimiter
        return table

    def rows(self) -> Iterator[Row]:
        reader = self._reader(self.delimiter)
        try:
            yield from reader
        except csv.Error as error:
            raise InputError(
                f"{self.name}, line {reader.line_num}: {error}; is a quote unbalanced?"
            ) from None

    def place(self, row: int) -> str:
        if '"' not in self._text:
            return f"{self.name}, line {row + 1}"
        reader = self._reader(self.delimiter)
        for _ in islice(reader, row):
            pass
        return f"{self.name}, line {reader.line_num + 1}"

    def scan(self, first_row: int, width: int, columns: tuple[int, int, int, int]) -> Any:
        """What `_kernel.scan_edges` finds."""
        if not (self.delimiter and self.delimiter.isascii()):
            return None
        return _kernel.scan_edges(self._text, self.delimiter, first_row, width, columns)

    def _remove_rules(self) -> bool:
        """Borders and the count of rows become empty lines. Returns whether bars part the cells."""
        text = re.sub(_ROW_COUNT, "", re.sub("[│┃║┆]", "|", re.sub(_RULE, "", self._text)))
        lines = [line for line in text[:20_000].split("\n") if line.strip()]
        barred = 2 * sum("|" in line for line in lines) >= len(lines)
        self._text = re.sub(r"(?m)^ *\|(.*)\| *$", r"\1", text) if barred else text
        return barred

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
        scores: dict[str, int] = {}
        headed = []
        for delimiter in _DELIMITERS:
            rows: list[Row] = []
            with suppress(csv.Error):
                rows.extend(row[:50] for row in islice(self._reader(delimiter), SAMPLE_ROWS) if row)
            wide = (row for row in rows if len(row) >= fewest_cells)
            scores[delimiter] = sum(_score(row, "".join(scores)) for row in wide)
            if delimiter != " " and _has_header(rows, max(fewest_cells, 3)):
                headed.append(delimiter)
        # Splitting at spaces takes tabs along, which may part two labels that hold spaces.
        if re.search(r"(?m)^.*[^\W\d].*\t.*[^\W\d].*\t *[-0-9]", self._text[:2000]):
            scores[" "] = min(scores[" "], scores["\t"])
        if not any(scores.values()):
            return max(",;\t", key=self._text[:1000].count)
        likely = [mark for mark, score in scores.items() if 2 * score >= max(scores.values())]
        # A mark that splits the rows and not their header is part of the cells.
        return next((mark for mark in likely if mark in headed), likely[0])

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


def _has_header(rows: list[Row], fewest_cells: int) -> bool:
    """Whether the table begins with two rows that are equally wide, with a word over a number."""
    wide = (pair for pair in pairwise(rows) if len(pair[1]) >= fewest_cells)
    above, row = next((pair for pair in wide if any(map(is_number, pair[1]))), ([], []))
    columns = zip(above, row, strict=False)
    return len(above) == len(row) and any(is_word(x) and is_number(y) for x, y in columns)


def _score(row: Row, likelier: str) -> int:
    """A split shows most by a whole edge in which no likelier delimiter is left over."""
    numbers = [is_number(cell) and not cell.endswith(",") for cell in row]
    words = ["" if number else cell for cell, number in zip(row, numbers, strict=True)]
    # Columns after the fourth may hold anything, but three commas are those of a whole edge.
    is_clean = set(likelier).isdisjoint("".join(words[:4])) and "".join(words).count(",") < 3
    return 1 + 4 * any(numbers) + 16 * (len(row) > 3 and sum(numbers) > 1 and is_clean)
