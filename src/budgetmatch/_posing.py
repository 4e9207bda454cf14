"""Checks which problem is asked, and attaches it to the instance."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ._alignment import alignment, by_label, labels_of
from ._arrays import NO_EDGES, Array
from ._column import make_column, require_non_negative
from ._errors import InputError
from ._instance import Instance, Rules, as_sequence
from ._numbers import count_option, shown
from ._settings import choice_option

PROBLEMS = ("matching", "forest", "branching", "assignment", "tree")

SideCapacity = int | Mapping[Any, int]
Capacity = SideCapacity | tuple[SideCapacity, SideCapacity]


def check_problem(problem: str, minimize: object, capacity: object) -> None:
    choice_option("problem", problem, PROBLEMS)
    if minimize not in (False, True):
        raise InputError(f"minimize must be True or False, got {shown(minimize)}")
    if minimize and problem != "tree":
        raise InputError(f"minimize is for the problem tree; the lightest {problem} is empty")
    if capacity is not None and problem != "assignment":
        raise InputError("capacity is for the problem assignment")


def posed(instance: Instance, problem: str, minimize: bool, capacity: Capacity | None) -> Instance:
    check_problem(problem, minimize, capacity)
    if problem == "branching" and not instance._oriented:
        raise InputError("a branching needs a directed graph, and this one is undirected")
    if problem == "tree":
        try:
            require_non_negative(instance._weight, lambda row: f"the weight of edge {row}")
        except InputError as error:
            raise InputError(f"{error}; adding one number to all keeps the trees' order") from None
    capacities = None
    if problem == "assignment":
        capacities = _capacities(instance, 1 if capacity is None else capacity)
    return replace(instance, _rules=Rules(problem, bool(minimize), capacities))


def posed_intersection(first: object, second: object, weight: Any, cost: Any) -> Instance:
    from .matroids import _Matroid

    matroids = []
    for name, matroid in (("first", first), ("second", second)):
        if not isinstance(matroid, _Matroid):
            kind = type(matroid).__name__
            raise InputError(f"{name} must be one of budgetmatch.matroids, got {kind}")
        matroids.append(matroid)
    cores = [matroid._core for matroid in matroids]
    numbers = {"weight": as_sequence("weight", weight), "cost": as_sequence("cost", cost)}
    sizes = [core.size for core in cores] + [len(column) for column in numbers.values()]
    if len(set(sizes)) > 1:
        raise InputError(
            "first, second, weight and cost must have the same elements, "
            "but have {}, {}, {} and {}".format(*sizes)
        )
    labels = [matroid._labels for matroid in matroids] + [labels_of(weight), labels_of(cost)]
    for name, order in alignment(
        dict(zip(("first", "second", *numbers), labels, strict=True))
    ).items():
        if name == "second":
            cores[1] = cores[1].minor(NO_EDGES, order)
        else:
            numbers[name] = numbers[name][order]
    columns = [make_column(x, f"the {name} of element {{}}".format) for name, x in numbers.items()]
    require_non_negative(columns[1], "the cost of element {}".format)
    for core in cores:
        core.check()
    rules = Rules("intersection", matroids=(cores[0], cores[1]))
    return Instance(NO_EDGES, NO_EDGES, range(0), columns[0], columns[1], rules)


def _capacities(instance: Instance, capacity: Capacity) -> Array:
    capacities = np.ones(len(instance._labels), np.int64)
    if not isinstance(capacity, tuple | list):
        capacities[:] = _for_vertices(instance, np.arange(len(capacities)), capacity)
        return capacities
    if len(capacity) != 2:
        raise InputError("capacity must be a number, a mapping from labels, or a pair of these")
    joins_two = instance._u != instance._v
    sides = [np.unique(ends[joins_two]) for ends in (instance._u, instance._v)]
    if len(both := np.intersect1d(sides[0], sides[1])):
        raise InputError(
            f"{instance._labels[both[0]]!r} is at both ends of edges, so the sides are not known; "
            "give capacities by label, or read the data as bipartite"
        )
    for side, limit in zip(sides, capacity, strict=True):
        capacities[side] = _for_vertices(instance, side, limit)
    return capacities


def _for_vertices(instance: Instance, vertices: Array, capacity: Any) -> list[int]:
    most = len(instance)
    if not hasattr(capacity, "items"):
        return [min(most, count_option("capacity", capacity))] * len(vertices)
    limits = {
        label: min(most, count_option(f"the capacity of {label!r}", limit))
        for label, limit in by_label("capacity", capacity).items()
    }
    labels = [instance._labels[vertex] for vertex in vertices.tolist()]
    named = [label for label in labels if label in limits]
    if len(set(named)) < len(named):
        raise InputError("both sides use the same labels, so give each side its own capacities")
    if unknown := sorted(limits.keys() - named, key=repr):
        unnamed = [label for label in labels if label not in limits]
        _check_unknown(unknown, unnamed, limits.keys().isdisjoint(instance._labels))
    return [limits.get(label, 1) for label in labels]


def _check_unknown(unknown: list[Any], unnamed: list[Any], all_foreign: bool) -> None:
    """A staff list may name people without edges, but labels must not miss their vertices."""
    spellings = {_spelling(label): label for label in unnamed}
    for label in unknown:
        if _spelling(label) in spellings:
            meant = spellings[_spelling(label)]
            raise InputError(f"there is a capacity for {label!r}, but the vertex is {meant!r}")
    if all_foreign and unnamed and len(unknown) > 1:
        raise InputError(
            f"the capacities are for labels such as {unknown[0]!r}, "
            f"but the vertices have labels such as {unnamed[0]!r}"
        )
    message = (
        f"{len(unknown):,} of the capacities are for no vertex of the data, as for {unknown[0]!r}"
    )
    warnings.warn(message, RuntimeWarning, stacklevel=6)


def _spelling(label: object) -> str:
    return " ".join(str(label).casefold().split()).removesuffix(".0")
