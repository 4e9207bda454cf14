"""A table with one edge in each row."""

import warnings
from array import array
from collections import defaultdict
from collections.abc import Callable
from itertools import count, islice
from operator import itemgetter
from typing import Any

import numpy as np

from budgetmatch._base.arrays import NO_EDGES, Array
from budgetmatch._base.column import require_non_negative, zeros
from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import shown
from budgetmatch._base.spelling import is_number
from budgetmatch._model.instance import Instance
from budgetmatch._model.reading import Reading
from budgetmatch._read.layout import (
    COMMENT_MARKS,
    Layout,
    find_layout,
    find_layout_without_costs,
    starts_comment,
)
from budgetmatch._read.limits import check_edge_count
from budgetmatch._read.number_columns import NumberColumn, as_lines, read_columns
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.roles import columns_used
from budgetmatch._read.sides import settle_sides
from budgetmatch._read.tables import DelimitedText, Row, Table, trimmed


def read_edge_list(tables: list[Table], options: ReadOptions) -> Reading:
    """Of several worksheets, the only one that holds edges. Those with costs come first."""
    found, errors = [], []
    for table in tables:
        try:
            found.append(_likeliest_layout(table, options))
        except InputError as error:
            errors.append(error)
    found = [each for each in found if not each[1].why_no_costs] or found
    if len(found) > 1:
        names = " and ".join(table.name for table, _ in found[:2])
        raise InputError(f"{names} both hold edges; choose one with --sheet")
    if not found:
        raise InputError(f"{errors[0]}{'; --sheet chooses another sheet' * (len(tables) > 1)}")
    return _EdgeList(*found[0], options).read()


def _likeliest_layout(table: Table, options: ReadOptions) -> tuple[Table, Layout]:
    try:
        layout = find_layout(table, options)
    except InputError:
        narrow = table.resplit(3)
        if rival := find_layout_without_costs(narrow, options):
            return narrow, rival
        raise
    if layout.named and not layout.why_no_costs:
        return table, layout
    narrow = table.resplit(3)
    if layout.why_no_costs:
        rival = find_layout_without_costs(narrow, options)
        return (narrow, rival) if rival else (table, layout)
    # Three columns look like four if labels hold spaces, or numbers an unquoted comma.
    try:
        rival = find_layout_without_costs(narrow, options)
    except InputError:
        return table, layout
    if rival and len(rival.header) == 3:
        by_spaces = table.delimiter == " " != narrow.delimiter
        if by_spaces and rival.named:
            return narrow, rival
        if by_spaces or rival.named:
            doubt = "pass --delimiter if it has three" if by_spaces else "its header names three"
            message = f"{table.name} is read as the four columns u, v, weight and cost; {doubt}"
            warnings.warn(message, RuntimeWarning, stacklevel=5)
    return table, layout


def label_text(cell: Any) -> str:
    """A worksheet's number 7 is the label 7, not 7.0."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


class _EdgeList:
    def __init__(self, table: Table, layout: Layout, options: ReadOptions) -> None:
        self._table, self._layout, self._options = table, layout, options
        self._row_numbers = NO_EDGES  # for each edge, its row of the table
        u, v, weight, cost = layout.roles
        # The scan takes four columns, so the weights stand in for absent costs.
        self._scanned = u, v, weight, weight if cost is None else cost

    def read(self) -> Reading:
        table, layout, options, roles = self._table, self._layout, self._options, self._layout.roles
        scanned = None
        if isinstance(table, DelimitedText):
            scanned = table.scan(layout.first_row, len(layout.header), self._scanned)
        self._row_numbers, u, v, cells, weights, costs = scanned or self._collect()
        check_edge_count(len(u), table.name)
        graph = self._tidy_labels(u, v, cells)
        weights, costs = ([text] if len(u) else [] for text in (weights, costs))
        texts = [NumberColumn(weights, self._describer(roles.weight, "the weight"))]
        describe_cost = self._describer(self._scanned[3], "the cost")
        if roles.cost is not None:
            texts.append(NumberColumn(costs, describe_cost))
        (weight, *others), mark = read_columns(texts, options.decimal, table.delimiter)
        cost = others[0] if others else zeros(len(u))
        require_non_negative(cost, describe_cost)
        names = (layout.header[roles.u], layout.header[roles.v])
        ends = settle_sides(*graph, options.bipartite, names, self._place)
        instance = Instance(*ends, weight, cost, _why_no_costs=layout.why_no_costs)
        used = columns_used(
            [layout.column(at).removeprefix("column " * layout.named) for at in roles.present]
        )
        description = f"{table.name} ({table.form}): {used}"
        return Reading(
            instance, description, layout.header, roles, self._original_rows, table.delimiter, mark
        )

    def _collect(self) -> tuple[Array, Array, Array, list[Any], str, str]:
        """The same as the kernel's scan, for any table."""
        first_row = self._layout.first_row
        numbering: defaultdict[Any, int] = defaultdict(count().__next__)
        numbers = array("q")
        weights, costs, pick = [], [], itemgetter(*self._scanned)
        padding = [""] * len(self._layout.header)
        for number, row in islice(enumerate(self._table.rows()), first_row, None):
            if self._holds_edge(row, number):
                u, v, weight, cost = pick(row + padding)
                numbers.extend((number, numbering[u], numbering[v]))
                weights.append(weight)
                costs.append(cost)
        rows, first, second = np.array(numbers, np.int64).reshape(-1, 3).T.copy()
        return rows, first, second, list(numbering), as_lines(weights), as_lines(costs)

    def _holds_edge(self, row: Row, number: int) -> bool:
        row, layout = trimmed(row), self._layout
        if not row or row == ["\x1a"]:
            return False
        if starts_comment(row) and self._options.comments is not False:
            first = row[0].strip()
            remark = self._options.comments or any(
                f"{first} ".startswith(f"{m} ") for m in COMMENT_MARKS
            )
            complete = max(self._scanned) < len(row) <= len(layout.header)
            if remark or not (complete and all(is_number(row[at]) for at in self._scanned[2:])):
                return False
        if len(row) > len(layout.header):
            raise InputError(
                f"{self._table.place(number)}, column {len(row)}: {shown(str(row[-1]))} is "
                f"beyond the "
                f"{len(layout.header)} columns; a value that contains the delimiter needs quotes"
            )
        return True

    def _tidy_labels(self, u: Array, v: Array, cells: list[Any]) -> tuple[Array, Array, list[str]]:
        texts = list(map(str.strip if self._table.delimiter else label_text, cells))
        labels = texts
        if texts != cells:
            position = {text: at for at, text in enumerate(dict.fromkeys(texts))}
            renamed = np.array([position[text] for text in texts], np.int64)
            u, v, labels = renamed[u], renamed[v], list(position)
        roles = self._layout.roles
        if "" in labels:
            blank = labels.index("")
            edge = int(np.argmax((u == blank) | (v == blank)))
            describe = self._describer(roles.u if u[edge] == blank else roles.v, "the label")
            raise InputError(f"{describe(edge)} is missing")
        if self._options.comments is None and 0 in roles[:2]:
            self._check_marked_labels(*((u, v) if roles.u == 0 else (v, u)), labels)
        return u, v, labels

    def _check_marked_labels(self, first: Array, second: Array, labels: list[str]) -> None:
        """`#12,b,1,2` is an edge among labels like it, but may otherwise be commented out."""
        marked = np.array([label.startswith(COMMENT_MARKS) for label in labels], bool)
        if marked[first].any() and not (marked[first].all() or marked[second].any()):
            edge = int(np.argmax(marked[first]))
            raise InputError(
                f"{self._place(edge)} begins with {labels[first[edge]]!r}; pass --comments to skip "
                "such rows, or --no-comments to read them as edges"
            )

    def _place(self, edge: int) -> str:
        return self._table.place(int(self._row_numbers[edge]))

    def _describer(self, column: int, what: str) -> Callable[[int], str]:
        return lambda edge: f"{self._place(edge)}, {self._layout.column(column)}: {what}"

    def _original_rows(self, edges: list[int]) -> list[Row]:
        wanted, width = set(self._row_numbers[edges].tolist()), len(self._layout.header)
        rows = (row for number, row in enumerate(self._table.rows()) if number in wanted)
        return [(row + [""] * width)[:width] for row in rows]
