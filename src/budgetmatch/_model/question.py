"""A statement about one instance, with its labels resolved to vertices and edges."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from budgetmatch._base.arrays import NO_EDGES, Array
from budgetmatch._base.column import make_column, require_non_negative
from budgetmatch._base.errors import InputError
from budgetmatch._matroids.interface import Matroid
from budgetmatch._model.alignment import alignment, labels_of
from budgetmatch._model.instance import Instance, as_sequence
from budgetmatch._model.statement import Loads, SideLoads, Statement


@dataclass(frozen=True, eq=False)
class Question:
    instance: Instance
    statement: Statement
    capacities: Array | None = None  # of each vertex of an assignment

    @classmethod
    def of(cls, instance: Instance, statement: Statement) -> Self:
        problem, conditions = statement.problem, dict(statement.conditions)
        if problem == "branching" and not instance._oriented:
            raise InputError("a branching needs a directed graph, and this one is undirected")
        if problem == "tree":
            try:
                require_non_negative(instance._weight, lambda row: f"the weight of edge {row}")
            except InputError as error:
                advice = "adding one number to all keeps the trees' order"
                raise InputError(f"{error}; {advice}") from None
        capacities = None
        if problem == "assignment":
            capacities = np.ones(len(instance._labels), np.int64)
        if "capacity" in conditions:
            assert capacities is not None
            conditions["capacity"] = _fill_loads(capacities, instance, conditions["capacity"])
        return cls(instance, replace(statement, conditions=conditions), capacities)

    def within(self, budget: Fraction) -> Self:
        return replace(self, statement=replace(self.statement, budget=budget))

    def has_the_rules_of(self, other: "Question") -> bool:
        """Of one on the same edges, whose vertices may be numbered differently."""
        return self._rules_by_edge() == other._rules_by_edge()

    def _rules_by_edge(self) -> object:
        statement, ends = self.statement, np.concatenate([self.instance._u, self.instance._v])
        # The same labels in both columns may or may not be the same vertices.
        first_seen, vertex = np.unique(ends, return_index=True, return_inverse=True)[1:]
        loads = () if self.capacities is None else self.capacities[ends].tobytes()
        matroids = [matroid.describe() for matroid in statement.matroids or ()]
        return statement.problem, statement.minimize, first_seen[vertex].tobytes(), loads, matroids


def intersection_question(
    matroids: Sequence[tuple[Matroid, Any]], weight: Any, cost: Any, statement: Statement
) -> Question:
    """Each matroid comes with the labels of its elements, if it has any."""
    (first, first_labels), (second, second_labels) = matroids
    numbers = {"weight": as_sequence("weight", weight), "cost": as_sequence("cost", cost)}
    sizes = [first.size, second.size, *map(len, numbers.values())]
    if len(set(sizes)) > 1:
        raise InputError(
            "first, second, weight and cost must have the same elements, "
            "but have {}, {}, {} and {}".format(*sizes)
        )
    labels = {"first": first_labels, "second": second_labels}
    labels |= {"weight": labels_of(weight), "cost": labels_of(cost)}
    for name, order in alignment(labels).items():
        if name == "second":
            second = second.minor(NO_EDGES, order)
        else:
            numbers[name] = numbers[name][order]
    columns = [make_column(x, f"the {name} of element {{}}".format) for name, x in numbers.items()]
    require_non_negative(columns[1], "the cost of element {}".format)
    first.check()
    second.check()
    instance = Instance(NO_EDGES, NO_EDGES, range(0), columns[0], columns[1])
    return Question.of(instance, replace(statement, matroids=(first, second)))


def _fill_loads(loads: Array, instance: Instance, given: Loads) -> Loads:
    """Sets the loads that are given, and returns those that name a vertex."""
    if not isinstance(given, tuple):
        return _fill_side(loads, instance, np.arange(len(loads)), given)
    joins_two = instance._u != instance._v
    left, right = (np.unique(ends[joins_two]) for ends in (instance._u, instance._v))
    if len(both := np.intersect1d(left, right)):
        raise InputError(
            f"{instance._labels[both[0]]!r} is at both ends of edges, so the sides are not known; "
            "give capacities by label, or read the data as bipartite"
        )
    return _fill_side(loads, instance, left, given[0]), _fill_side(loads, instance, right, given[1])


def _fill_side(loads: Array, instance: Instance, vertices: Array, given: SideLoads) -> SideLoads:
    most = len(instance)
    if isinstance(given, int):
        loads[vertices] = min(given, most)
        return given
    labels = [instance._labels[vertex] for vertex in vertices.tolist()]
    is_named = [label in given for label in labels]
    named = {label: given[label] for label in labels if label in given}
    if len(named) < sum(is_named):
        raise InputError("both sides use the same labels, so give each side its own capacities")
    if unknown := sorted(given.keys() - named, key=repr):
        unnamed = [label for label in labels if label not in given]
        _check_unknown(unknown, unnamed, given.keys().isdisjoint(instance._labels))
    loads[vertices[is_named]] = [min(load, most) for load in named.values()]
    return named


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
