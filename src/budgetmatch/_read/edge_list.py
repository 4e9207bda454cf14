"""A table with one edge in each row."""

from array import array
from collections import defaultdict
from collections.abc import Callable
from itertools import count, islice
from operator import itemgetter
from typing import Any

import numpy as np

from budgetmatch._base.arrays import NO_EDGES, Array
from budgetmatch._base.column import require_non_negative
from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import shown
from budgetmatch._base.spelling import is_number
from budgetmatch._model.instance import Instance
from budgetmatch._model.reading import Reading
from budgetmatch._read.layout import COMMENT_MARKS, Layout, find_layout, starts_comment
from budgetmatch._read.limits import check_edge_count
from budgetmatch._read.number_columns import NumberColumn, as_lines, read_columns
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.roles import columns_used
from budgetmatch._read.sides import settle_sides
from budgetmatch._read.tables import DelimitedText, Row, Table, trimmed


def read_edge_list(tables: list[Table], options: ReadOptions) -> Reading:
    """Of several worksheets, the only one that holds edges."""
    found, errors = [], []
    for table in tables:
        try:
            found.append((table, find_layout(table, options)))
        except InputError as error:
            errors.append(error)
    if len(found) > 1:
        names = " and ".join(table.name for table, _ in found[:2])
        raise InputError(f"{names} both hold edges; choose one with --sheet")
    if not found:
        raise InputError(f"{errors[0]}{'; --sheet chooses another sheet' * (len(tables) > 1)}")
    return _EdgeList(*found[0], options).read()


def label_text(cell: Any) -> str:
    """A worksheet's number 7 is the label 7, not 7.0."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


class _EdgeList:
    def __init__(self, table: Table, layout: Layout, options: ReadOptions) -> None:
        self._table, self._layout, self._options = table, layout, options
        self._row_numbers = NO_EDGES  # for each edge, its row of the table

    def read(self) -> Reading:
        table, layout, options, roles = self._table, self._layout, self._options, self._layout.roles
        scanned = None
        if isinstance(table, DelimitedText):
            scanned = table.scan(layout.first_row, len(layout.header), roles)
        self._row_numbers, u, v, cells, weights, costs = scanned or self._collect()
        check_edge_count(len(u), table.name)
        graph = self._tidy_labels(u, v, cells)
        weights, costs = ([text] if len(u) else [] for text in (weights, costs))
        describe_cost = self._describer(roles.cost, "the cost")
        texts = [
            NumberColumn(weights, self._describer(roles.weight, "the weight")),
            NumberColumn(costs, describe_cost),
        ]
        (weight, cost), mark = read_columns(texts, options.decimal, table.delimiter)
        require_non_negative(cost, describe_cost)
        names = (layout.header[roles.u], layout.header[roles.v])
        instance = Instance(
            *settle_sides(*graph, options.bipartite, names, self._place), weight, cost
        )
        used = columns_used(
            [layout.column(at).removeprefix("column " * layout.named) for at in roles]
        )
        description = f"{table.name} ({table.form}): {used}"
        return Reading(
            instance, description, layout.header, roles, self._original_rows, table.delimiter, mark
        )

    def _collect(self) -> tuple[Array, Array, Array, list[Any], str, str]:
        """The same as the kernel's scan, for any table."""
        roles, first_row = self._layout.roles, self._layout.first_row
        numbering: defaultdict[Any, int] = defaultdict(count().__next__)
        numbers = array("q")
        weights, costs, pick = [], [], itemgetter(*roles)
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
            complete = max(layout.roles) < len(row) <= len(layout.header)
            if remark or not (complete and all(is_number(row[at]) for at in layout.roles[2:])):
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
