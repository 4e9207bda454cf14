"""A matrix of weights, and perhaps one of costs, as an instance."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.caller import option, setting
from budgetmatch._base.column import Column, require_non_negative, zeros
from budgetmatch._base.errors import InputError
from budgetmatch._base.spelling import is_number
from budgetmatch._model.instance import Instance
from budgetmatch._model.reading import Reading
from budgetmatch._read.labels import normal_form
from budgetmatch._read.matrix_files import Entries
from budgetmatch._read.matrix_table import MatrixTable
from budgetmatch._read.number_columns import Describe, read_columns
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.tables import NO_VALUE, Table

_STRIDE = 2**31


class _Side:
    """Numbers the labels of the rows, or of the columns, whichever way each is spelled."""

    def __init__(self) -> None:
        self.labels: list[Any] = []
        self._positions: dict[Hashable, int] = {}

    def numbers(self, labels: Any) -> Array:
        """-1 for the empty label."""
        found = []
        for label in labels:
            at = -1 if label == "" else self._positions.setdefault(_key(label), len(self.labels))
            if at == len(self.labels):
                self.labels.append(label)
            found.append(at)
        return np.array(found, np.int64)


def _key(label: Hashable) -> Hashable:
    return normal_form(label) if isinstance(label, str) else label


def read_matrices(opened: list[Entries | list[Table]], options: ReadOptions) -> Reading:
    matrices, sides = _entries_of(opened, options), (_Side(), _Side())
    keys = [_keys(matrix, sides) for matrix in matrices]
    barred = [x[each.numbers.matching(NO_VALUE)] for each, x in zip(matrices, keys, strict=True)]
    kept = [np.flatnonzero(~np.isin(each, np.concatenate(barred))) for each in keys]
    for own, other in permutations(range(len(matrices)), 2):
        alone = kept[own][~np.isin(keys[own][kept[own]], keys[other])]
        # A sparse matrix leaves out its costs of 0.
        if len(alone) and not (other and matrices[other].sparse):
            place, pair = matrices[own].place(alone[0]), _pair(matrices[own], alone[0])
            raise InputError(f"{place}: {pair} is empty in {matrices[other].name}")

    def describer(which: int) -> Describe:
        role = ("weight", "cost")[which]
        return lambda at: f"{matrices[which].place(kept[which][at])}: the {role}"

    texts = [(each.numbers.take(kept[at]), describer(at)) for at, each in enumerate(matrices)]
    (weight, *costs), mark = read_columns(texts, options.decimal, matrices[0].delimiter)
    cost, edges, name = zeros(len(weight)), keys[0][kept[0]], matrices[0].name
    if costs:
        require_non_negative(costs[0], describer(1))
        values = np.append(costs[0].values, 0)[_positions(keys[1][kept[1]], edges)]
        cost = Column(values, costs[0].denominator)
    instance = _instance(matrices[0], *np.divmod(edges, _STRIDE), sides, weight, cost, options)
    if not costs:
        absence = f"{name} is one matrix, with no costs; add them with {option('cost_matrix')}"
        instance = replace(instance, _why_no_costs=absence)
    with_costs = f" and {matrices[1].name} as costs" if costs else ", no costs"
    shape = f"{len(sides[0].labels):,} by {len(sides[1].labels):,}, {matrices[0].form}"
    description = f"{name} as weights{with_costs} ({shape})"
    return Reading(instance, description, decimal=mark, percent=texts[-1][0].has_percentages)


def _entries_of(opened: list[Entries | list[Table]], options: ReadOptions) -> list[Entries]:
    """The costs are transposed if their labels say so."""
    found = [
        each if isinstance(each, Entries) else MatrixTable(each, sheet, options)
        for each, sheet in zip(opened, ("sheet", "cost_sheet"), strict=False)
    ]
    tables = [each for each in found if isinstance(each, MatrixTable)]
    top, left = tables[0].find_labels(*tables[1:]) if tables else (False, False)
    matrices = [x if isinstance(x, Entries) else x.entries(top, left) for x in found]
    # A graph needs one triangle only.
    if options.bipartite or not matrices[0].symmetric:
        matrices = [each.with_both_triangles() for each in matrices]
    if matrices[1:] and (top or left):
        ours, theirs = ([{*map(_key, side)} - {""} for side in x.labels] for x in matrices)
        if ours != theirs and ours == theirs[::-1]:
            costs = matrices[1]
            costs.i, costs.j, costs.labels = costs.j, costs.i, costs.labels[::-1]
    return matrices


def _keys(matrix: Entries, sides: tuple[_Side, _Side]) -> Array:
    """One number for each entry's row and column, the same in both matrices."""
    i = sides[0].numbers(matrix.labels[0])[matrix.i]
    j = sides[1].numbers(matrix.labels[1])[matrix.j]
    for entry in np.flatnonzero((i < 0) | (j < 0))[:1]:
        raise InputError(f"{matrix.place(entry)}: {matrix.numbers.text(entry)!r} lacks a label")
    keys: Array = i * _STRIDE + j
    order = np.argsort(keys, kind="stable")
    for entry in order[1:][np.diff(keys[order]) == 0][:1]:
        raise InputError(f"{matrix.place(entry)} repeats the labels {_pair(matrix, entry)}")
    return keys


def _pair(matrix: Entries, entry: int) -> tuple[Hashable, Hashable]:
    return matrix.labels[0][matrix.i[entry]], matrix.labels[1][matrix.j[entry]]


def _positions(keys: Array, wanted: Array) -> Array:
    """-1 for those that are not there."""
    order = np.append(np.argsort(keys, kind="stable"), -1)
    found = order[np.searchsorted(keys[order[:-1]], wanted)]
    return np.where(np.append(keys, -1)[found] == wanted, found, -1)


def _instance(
    matrix: Entries,
    i: Array,
    j: Array,
    sides: tuple[_Side, _Side],
    weight: Column,
    cost: Column,
    options: ReadOptions,
) -> Instance:
    """A row or column without edges is a vertex too."""
    rows, columns, joint = sides[0].labels, sides[1].labels, _Side()
    bipartite = matrix.bipartite if options.bipartite is None else options.bipartite
    if not bipartite:
        u, v = joint.numbers(rows)[i], joint.numbers(columns)[j]
        mirror = _positions(u * _STRIDE + v, v * _STRIDE + u)
        mirrored = (
            (mirror >= 0)
            & (weight.values[mirror] == weight.values)
            & (cost.values[mirror] == cost.values)
        )
    if bipartite is None:
        ask = (
            f"pass {setting('bipartite', True)} if rows and columns are separate sides, or "
            f"{setting('bipartite', False)} if they are the same vertices"
        )
        if any(not is_number(label) for label in set(rows) & set(columns)):
            raise InputError(f"{matrix.name} has the same labels on rows and columns; {ask}")
        triangular = rows == columns and len(rows) > 2 and ((i < j).all() or (i > j).all())
        if (u != v).any() and (triangular or mirrored.all()):
            raise InputError(f"{matrix.name} is symmetric or triangular; {ask}")
    if bipartite is False:
        kept = ~mirrored | (mirror >= np.arange(len(mirror)))
        weight, cost = (Column(x.values[kept], x.denominator) for x in (weight, cost))
        return Instance(u[kept], v[kept], joint.labels, weight, cost, _listed=True)
    is_second = np.arange(len(rows) + len(columns)) >= len(rows)
    return Instance(
        i, j + len(rows), rows + columns, weight, cost, _listed=True, _is_second=is_second
    )
