"""Finds a matrix in a table: below its titles, above its footnotes, and inside its margins."""

import re
from itertools import takewhile
from typing import Any

import numpy as np

from budgetmatch._base.caller import option, setting
from budgetmatch._base.errors import InputError, note
from budgetmatch._base.spelling import is_number
from budgetmatch._read.labels import label_text
from budgetmatch._read.limits import check_edge_count
from budgetmatch._read.matrix_files import Entries
from budgetmatch._read.matrix_margins import find_labels, lines_of_totals
from budgetmatch._read.number_columns import TextNumbers, as_lines
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.tables import (
    COMMENT_MARKS,
    EMPTY,
    ERROR_CELL,
    Records,
    Row,
    Table,
    Unusable,
    is_blank,
    is_prose,
    is_value,
    is_word,
    starts_comment,
    trimmed,
)

_Rows = list[tuple[int, Row]]  # each after its number


class MatrixTable:
    """`cells` still holds any labels."""

    def __init__(self, tables: list[Table], sheet_option: str, options: ReadOptions) -> None:
        self.table = table = tables[0]
        self._options = options
        if len(tables) > 1:
            raise InputError(f"{table.name} is one of several; choose with {option(sheet_option)}")
        rows = _rows_of_matrix(table, options)
        if not rows:
            raise InputError(f"{table.name} holds no matrix")
        self._row_numbers, width = [at for at, _ in rows], max(len(row) for _, row in rows)
        check_edge_count(len(rows) * width, table.name)
        if _lacks_its_corner(table, rows):
            rows[0][1][:0] = [""] * (width - len(rows[0][1]))
        cells = np.full((len(rows), width), "", object)
        for line, (at, row) in enumerate(rows):
            if table.delimiter == " " and len(row) < width:
                raise InputError(f"{table.place(at)}: empty cells need commas, semicolons or tabs")
            cells[line, : len(row)] = np.fromiter(row, object)
        # The labels may stand further right than the first column.
        first = next((at for at, column in enumerate(cells.T) if not all(map(is_blank, column))), 0)
        self._left = first if any(map(is_word, cells[1:, first])) else 0
        self.cells = cells[:, self._left :]

    def find_labels(self, costs: "MatrixTable | None" = None) -> tuple[bool, bool]:
        has_header = isinstance(self.table, Records) or bool(self._options.header)
        other = costs.cells if costs else None
        return find_labels(self.table.name, self.cells, other, has_header, self._options.labels)

    def entries(self, on_top: bool, on_left: bool) -> Entries:
        table, top, left = self.table, int(on_top), int(on_left)
        height, width = self.cells[top:, left:].shape
        cells = self.cells[top:, left:].ravel().tolist()
        labels: tuple[list[Any], list[Any]] = (
            list(map(label_text, self.cells[top:, 0])) if left else list(range(height)),
            list(map(label_text, self.cells[0, left:])) if top else list(range(width)),
        )

        def place(cell: int) -> str:
            row, column = divmod(int(cell), width)
            line = table.place(self._row_numbers[row + top])
            return f"{line}, column {column + left + self._left + 1}"

        for label in (x for side in labels for x in side if ERROR_CELL.fullmatch(str(x))):
            raise InputError(f"{table.name} has the error {label} in place of a label")
        numbers = TextNumbers(as_lines(cells), place)
        filled = ~numbers.matching(EMPTY).reshape(height, width)
        # A row of units has neither a label nor a number.
        if top and labels[0][:1] == [""] and numbers.lacking[:width].all():
            filled[0] = False
        for axis, at in lines_of_totals(table.name, numbers, labels, self._options):
            filled.swapaxes(0, axis)[at], labels[axis][at] = False, ""
        kept = np.flatnonzero(filled)
        for cell in kept[numbers.lacking[kept]].tolist():
            if isinstance(cells[cell], Unusable):
                raise InputError(f"{place(cell)} holds {cells[cell]}")
        table.remark_on(None)
        form = f"{'with' if top or left else 'without'} labels"
        i, j = np.divmod(np.arange(len(cells)), width or 1)
        every = Entries(table.name, form, labels, i, j, numbers, place, delimiter=table.delimiter)
        return every.take(kept)


def _rows_of_matrix(table: Table, options: ReadOptions) -> _Rows:
    rows = [(at, row) for at, row in enumerate(table.rows()) if row]
    if isinstance(table, Records):
        filled = [(at, ["" if cell is None else cell for cell in row]) for at, row in rows]
        return [(0, list(table.header)), *filled]
    if options.comments is False:
        return _without_titles(rows)
    rows = _without_comments(rows, bool(options.comments), table.delimiter == " ")
    return _without_footnotes(table, _without_titles(rows))


def _without_comments(rows: _Rows, every: bool, is_spaced: bool) -> _Rows:
    """A row that begins with a comment mark stays if it has values, or is the only header."""

    def is_marked(row: Row) -> bool:
        return starts_comment(row) and (every or not re.fullmatch(r"# ?\d+", row[0].strip()))

    def is_comment(row: Row) -> bool:
        # Between spaces, any sentence may have as many words as the matrix has columns.
        is_sentence = is_spaced and row[0] in COMMENT_MARKS
        return is_marked(row) and (every or is_sentence or not any(map(is_value, row[1:])))

    kept = [(at, row) for at, row in rows if not is_comment(row)]
    first = next((each for each in kept if any(map(is_value, each[1]))), None)
    if first and not (every or is_spaced):
        wide = [x for x in rows if x[0] < first[0] and len(trimmed(x[1])) >= max(2, len(first[1]))]
        if wide and all(is_comment(row) for _, row in wide):
            return [wide[-1], *(each for each in kept if each[0] > wide[-1][0])]
    return kept


def _without_titles(rows: _Rows) -> _Rows:
    """Of the rows above the first with a number, the fullest holds the labels if it is wide."""

    def fullness(row: Row) -> int:
        return sum(not is_blank(cell) for cell in row[1:])

    above = [row for _, row in takewhile(lambda each: not any(map(is_number, each[1])), rows)]
    if not any(any(map(is_word, row)) for row in above) or len(above) == len(rows):
        return rows
    fullest = max(range(len(above)), key=lambda line: fullness(above[line]))
    has_labels = fullness(above[fullest]) >= max(1, fullness(rows[len(above)][1]) - 1)
    return rows[fullest if has_labels else len(above) :]


def _without_footnotes(table: Table, rows: _Rows) -> _Rows:
    """A row with a label alone is a vertex, unless it is a sentence or stands apart."""
    tail = list(takewhile(lambda each: not any(map(is_value, each[1][1:])), reversed(rows[1:])))
    for line in range(len(rows) - len(tail), len(rows)):
        (at, row), (before, above) = rows[line], rows[line - 1]
        stands_apart = at > before + 1 or not trimmed(above)
        if is_word(row[0]) and (stands_apart or is_prose(" ".join(map(str, row)))):
            keeping = setting("comments", False)
            note(f"{table.place(at)} and what follows: skipped as a footnote; {keeping} keeps it")
            return rows[:line]
    return rows


def _lacks_its_corner(table: Table, rows: _Rows) -> bool:
    """R and pandas print the rows' names under no heading."""
    (_, top), *others = rows
    is_shorter = bool(others) and all(len(row) > len(top) for _, row in others)
    return (
        is_shorter and bool(table.delimiter) and (table.delimiter == " " or all(map(is_word, top)))
    )
