"""Matroids on the elements 0..m-1, for `solve_intersection`."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from budgetmatch._api.inputs import PublicMatroid
from budgetmatch._base.containers import plain, plain_matrix, plain_value
from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import as_ratio, count_option, shown
from budgetmatch._matroids.graphic import Graphic
from budgetmatch._matroids.linear import Linear
from budgetmatch._matroids.oracle import Judge, Oracle
from budgetmatch._matroids.partition import Partition
from budgetmatch._model.alignment import by_label, labels_of
from budgetmatch._model.instance import as_sequence, number_vertices

__all__ = ["GraphicMatroid", "LinearMatroid", "OracleMatroid", "PartitionMatroid", "UniformMatroid"]


class UniformMatroid(PublicMatroid):
    """Any `rank` of `size` elements.

    Examples:
        >>> UniformMatroid(5, 2).is_independent({0, 3, 4})
        False
    """

    def __init__(self, size: int, rank: int) -> None:
        self._core = Partition.uniform(count_option("size", size), count_option("rank", rank))


class PartitionMatroid(PublicMatroid):
    """Element i lies in the block labelled `blocks[i]`, and each block has a capacity.

    `capacities` is one number for all, a mapping from labels, or a sequence for labels 0, 1, ...

    Examples:
        >>> PartitionMatroid(["day", "day", "night"], {"day": 2, "night": 0}).is_independent({0, 1})
        True
    """

    def __init__(
        self,
        blocks: Iterable[Hashable],
        capacities: int | Mapping[Any, int] | Iterable[int] = 1,
    ) -> None:
        given, position = as_sequence("blocks", blocks).tolist(), dict[Hashable, int]()
        try:
            numbers = [position.setdefault(label, len(position)) for label in given]
        except TypeError:
            raise InputError("blocks must give one hashable label for each element") from None
        table: Mapping[Any, Any]
        if hasattr(capacities, "items"):
            table = {plain_value(x): most for x, most in by_label("capacities", capacities).items()}
        elif isinstance(capacities, Iterable):
            table = dict(enumerate(capacities))
        else:
            table = dict.fromkeys(position, count_option("capacities", capacities))
        limits = []
        for label in position:
            if label not in table:
                raise InputError(f"block {shown(label)} has no capacity")
            limits.append(count_option(f"the capacity of block {shown(label)}", table[label]))
        capped = [min(limit, len(numbers)) for limit in limits]
        self._core = Partition(np.array(numbers, np.int64), np.array(capped, np.int64))
        self._labels = labels_of(blocks)


class GraphicMatroid(PublicMatroid):
    """Element i is `edges[i]`, a pair of labels; independent sets have no cycle.

    Examples:
        >>> GraphicMatroid([("a", "b"), ("b", "c"), ("c", "a")]).is_independent({0, 1, 2})
        False
    """

    def __init__(self, edges: Iterable[tuple[Hashable, Hashable]]) -> None:
        try:
            rows = plain(edges).with_none().tolist() if hasattr(edges, "__array__") else edges
            pairs = [(u, v) for u, v in rows]
        except (TypeError, ValueError):
            raise InputError("edges must be pairs of vertex labels") from None
        first, second = (plain([pair[end] for pair in pairs]).with_none() for end in (0, 1))
        u, v, labels = number_vertices(first, second)
        self._core = Graphic(len(labels), u, v)
        self._labels = labels_of(edges)


class LinearMatroid(PublicMatroid):
    """Element i is column i of `matrix`; independence is linear, over the rationals, and exact.

    A float means its shortest decimal spelling.

    Examples:
        >>> LinearMatroid([[1, 0.1, 0], [3, 0.3, 1]]).is_independent({0, 1})
        False
    """

    def __init__(self, matrix: Any) -> None:
        if (read := plain_matrix(matrix)) is None:
            raise InputError("matrix must have rows of equal length, and a column for each element")
        cells = read.with_none()
        integers = np.empty(cells.shape, object)
        for column in range(cells.shape[1]):
            ratios = [_entry(cells, row, column) for row in range(len(cells))]
            scale = math.lcm(*(bottom for _, bottom in ratios))
            integers[:, column] = [top * (scale // bottom) for top, bottom in ratios]
        self._core = Linear(integers)
        self._labels = labels_of(matrix, "columns")


class OracleMatroid(PublicMatroid):
    """`is_independent` takes a frozenset of elements and returns True or False.

    Examples:
        >>> OracleMatroid(4, lambda chosen: len(chosen) <= 2).is_independent({1, 3})
        True
    """

    def __init__(self, size: int, is_independent: Callable[[frozenset[int]], bool]) -> None:
        if not callable(is_independent):
            raise InputError(f"is_independent must be callable, got {shown(is_independent)}")
        self._core = Oracle(Judge(is_independent), np.arange(count_option("size", size)))


def _entry(cells: Any, row: int, column: int) -> tuple[int, int]:
    try:
        return as_ratio(cells[row, column])
    except ValueError as error:
        got = shown(cells[row, column])
        raise InputError(f"the entry in row {row}, column {column} {error}, got {got}") from None
