"""A matrix of weights and one of costs. An empty cell is no edge."""

from dataclasses import replace
from typing import Any

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.column import require_non_negative
from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import shown
from budgetmatch._base.spelling import is_number
from budgetmatch._model.instance import Instance
from budgetmatch._model.reading import Reading
from budgetmatch._read.edge_list import label_text
from budgetmatch._read.layout import starts_comment
from budgetmatch._read.limits import check_edge_count
from budgetmatch._read.number_columns import NumberColumn, as_lines, read_columns
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.tables import Table, is_blank, trimmed

_ASK_SIDES = (
    "pass --bipartite if rows and columns are separate sides, or --no-bipartite if they are the "
    "same vertices"
)


class _Matrix:
    def __init__(self, tables: list[Table], option: str) -> None:
        if len(tables) > 1:
            raise InputError(f"{tables[0].name} is one of several; choose with {option}")
        self.table = tables[0]
        rows = [
            (at, row) for at, row in enumerate(self.table.rows()) if row and not _is_remark(row)
        ]
        while len(rows) > 1 and len(trimmed(rows[0][1])) == 1 and not is_number(rows[0][1][0]):
            rows.pop(0)
            while rows and not trimmed(rows[0][1]):
                rows.pop(0)
        if not rows:
            raise InputError(f"{self.table.name} holds no matrix")
        self.row_numbers = np.array([at for at, _ in rows])
        width = max(len(row) for _, row in rows)
        check_edge_count(len(rows) * width, self.table.name)
        if self.table.delimiter == " ":
            rows = self._aligned(rows, width)
        self.cells = np.array([row + [""] * (width - len(row)) for _, row in rows], object)
        self.column_numbers = np.arange(width)
        self.labels: list[list[Any]] = [list(range(size)) for size in self.cells.shape]

    def _aligned(self, rows: list[tuple[int, Any]], width: int) -> list[tuple[int, Any]]:
        """Spaces cannot show which cell is empty, except for the corner."""
        for at, row in rows[1:]:
            if len(row) < width:
                raise InputError(
                    f"{self.table.place(at)}: empty cells need commas, semicolons or tabs"
                )
        return [(rows[0][0], [""] * (width - len(rows[0][1])) + rows[0][1]), *rows[1:]]

    def take_labels(self, on_top: bool, on_left: bool) -> None:
        top, left = int(on_top), int(on_left)
        names = [self.cells[top:, 0] if left else None, self.cells[0, left:] if top else None]
        self.labels = [list(range(size)) for size in self.cells[top:, left:].shape]
        self.cells = self.cells[top:, left:]
        self.row_numbers, self.column_numbers = self.row_numbers[top:], self.column_numbers[left:]
        for axis, cells in enumerate(names):
            if cells is not None:
                self.labels[axis] = list(map(label_text, cells))

    def edges(self) -> dict[tuple[Any, Any], tuple[int, int]]:
        """The filled cells, by their labels."""
        found = {}
        for i, j in np.argwhere(~np.vectorize(is_blank, otypes=[bool])(self.cells)).tolist():
            key = self.labels[0][i], self.labels[1][j]
            if "" in key or key in found:
                problem = "lacks a label" if "" in key else f"repeats the labels {key}"
                raise InputError(f"{self.place(i, j)}: {shown(str(self.cells[i, j]))} {problem}")
            found[key] = i, j
        return found

    def place(self, i: int, j: int) -> str:
        return f"{self.table.place(int(self.row_numbers[i]))}, column {self.column_numbers[j] + 1}"


def _is_remark(row: list[Any]) -> bool:
    return starts_comment(row) and (row[0].strip() in "#%" or not any(map(is_number, row[1:])))


def read_matrices(weights: list[Table], costs: list[Table], options: ReadOptions) -> Reading:
    pair = _Matrix(weights, "--sheet"), _Matrix(costs, "--cost-sheet")
    margins = (
        (options.labels, options.labels) if options.labels is not None else _find_margins(*pair)
    )
    for matrix in pair:
        matrix.take_labels(*margins)
    cells = [matrix.edges() for matrix in pair]
    for own, other in ((0, 1), (1, 0)):
        for key in cells[own].keys() - cells[other].keys():
            raise InputError(
                f"{pair[own].place(*cells[own][key])}: {key} is empty in {pair[other].table.name}"
            )
    keys = list(cells[0])
    values = [
        {key: matrix.cells[at] for key, at in found.items()}
        for matrix, found in zip(pair, cells, strict=True)
    ]

    def mirrored(key: tuple[Any, Any]) -> bool:
        return all(value.get(key[::-1]) == value[key] for value in values)

    rows, columns = pair[0].labels
    if options.bipartite is None:
        if any(not is_number(label) for label in set(rows) & set(columns) - {""}):
            raise InputError(
                f"{pair[0].table.name} has the same labels on rows and columns; {_ASK_SIDES}"
            )
        triangular = rows == columns and len(rows) > 2 and all(i < j for i, j in cells[0].values())
        if any(a != b for a, b in keys) and (triangular or all(map(mirrored, keys))):
            raise InputError(f"{pair[0].table.name} is symmetric or triangular; {_ASK_SIDES}")
    if options.bipartite is False:
        keys = [key for key in keys if not (mirrored(key) and cells[0][key[::-1]] < cells[0][key])]
    sides = False, options.bipartite is not False
    # A row or column without edges is a vertex too, unless it lacks its label.
    vertices = [(sides[end], x) for end in (0, 1) for x in pair[0].labels[end] if x != ""]
    position = {vertex: at for at, vertex in enumerate(dict.fromkeys(vertices))}
    u, v = (np.array([position[sides[end], k[end]] for k in keys], np.int64) for end in (0, 1))

    def describe(which: int) -> Any:
        return lambda e: (
            f"{pair[which].place(*cells[which][keys[e]])}: the {('weight', 'cost')[which]}"
        )

    batches = [[as_lines([value[key] for key in keys])] if keys else [] for value in values]
    texts = [NumberColumn(batches[which], describe(which)) for which in (0, 1)]
    (weight, cost), mark = read_columns(texts, options.decimal, pair[0].table.delimiter)
    require_non_negative(cost, describe(1))
    instance = Instance(u, v, [label for _, label in position], weight, cost, _listed=True)
    if sides[1]:
        instance = replace(instance, _is_second=np.array([side for side, _ in position], bool))
    shape = f"{len(rows):,} by {len(columns):,}, {'with' if any(margins) else 'without'} labels"
    description = f"{pair[0].table.name} as weights and {pair[1].table.name} as costs ({shape})"
    return Reading(instance, description, decimal=mark)


def _find_margins(weights: _Matrix, costs: _Matrix) -> tuple[bool, bool]:
    """Whether the first row, and the first column, hold labels."""

    def has_words(cells: Array) -> bool:
        return any(not is_blank(cell) and not is_number(cell) for cell in cells)

    first, second = weights.cells, costs.cells
    edges = [(first[0, 1:], second[0, 1:]), (first[1:, 0], second[1:, 0])]
    # Labels are the same in both matrices, which a stray word such as n/a among numbers is not.
    agree = [{*map(label_text, a)} - {""} == {*map(label_text, b)} - {""} for a, b in edges]
    worded = [
        has_words(a) and (same or not any(map(is_number, a)))
        for (a, _), same in zip(edges, agree, strict=True)
    ]
    corner = first[0, 0]
    if is_number(corner):
        if (
            not any(worded)
            and any(same and len(a) > 1 for (a, _), same in zip(edges, agree, strict=True))
            and label_text(corner) == label_text(second[0, 0])
        ):
            raise InputError(
                f"{weights.table.name} and {costs.table.name} begin with the same numbers; pass "
                f"--labels if they are labels, or else --no-labels"
            )
        return worded[0], worded[1]
    if all(word or same for word, same in zip(worded, agree, strict=True)):
        return True, True
    return worded[0], worded[1]
