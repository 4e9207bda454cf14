"""What a run returns."""

from dataclasses import dataclass, field
from fractions import Fraction
from importlib import import_module
from typing import Any, Literal

import numpy as np

from ._errors import InputError
from ._instance import Instance
from ._numbers import user_number

Status = Literal["optimal", "approximate", "feasible"]
StopReason = Literal["finished", "time_limit", "interrupted"]


@dataclass(frozen=True, kw_only=True)
class Stats:
    """The work behind a result."""

    seconds: float
    guesses_solved: int
    guesses_pruned: int
    shards: int
    workers: int
    oracle_calls: int
    history: list[tuple[float, float, float]] = field(default_factory=list, repr=False)
    """Seconds, weight and bound, at moments when one of the two changed."""
    lagrangian: list[tuple[float, float, float]] = field(default_factory=list, repr=False)
    """Each multiplier that the root tried, with the weight and cost of the best answer to it."""


@dataclass(frozen=True, kw_only=True)
class Result:
    """A solution within the budget, and how far from the optimum it can be.

    Totals are exact: ints for whole-number data, and otherwise Fractions that print as decimals.
    """

    edges: list[tuple[Any, Any]]
    """The chosen pairs, in the input's labels and order. Empty for an intersection."""
    indices: list[int]
    """Their positions among the input's edges, which tell parallel edges apart."""
    weight: int | Fraction
    cost: int | Fraction
    upper_bound: int | Fraction
    """The optimum is at most this. When minimising, it is `weight`."""
    lower_bound: int | Fraction
    """The optimum is at least this. When maximising, it is `weight`."""
    gap: float
    """1 - lower_bound / upper_bound, or 0 when both are 0."""
    status: Status
    """`optimal`, `approximate` (gap at most epsilon) or `feasible` (stopped before that)."""
    stop_reason: StopReason
    budget: int | Fraction
    epsilon: float
    problem: str
    minimize: bool
    multiplier: float | None
    """About the weight that one more unit of budget buys. None after a very early stop."""
    stats: Stats
    _instance: Instance = field(repr=False, compare=False)

    def to_frame(self, library: Literal["pandas", "polars"] = "pandas") -> Any:
        """The chosen edges as a data frame with the columns index, u, v, weight and cost."""
        names = self._columns
        rows = self._plain_rows()
        columns = {name: [row[at] for row in rows] for at, name in enumerate(names)}
        return import_module(library).DataFrame({"index": self.indices, **columns})

    def to_networkx(self) -> Any:
        """The chosen edges as a graph, with the attributes index, weight and cost.

        If the input's two sides share labels, the nodes are (0, label) and (1, label). A
        branching is a DiGraph, and an assignment a MultiGraph.
        """
        import networkx as nx

        if self.problem == "intersection":
            raise InputError("the elements of an intersection are not edges; see `indices`")
        kinds = {"branching": nx.DiGraph, "assignment": nx.MultiGraph}
        graph = kinds.get(self.problem, nx.Graph)()
        shared = len(set(self._instance._labels)) < len(self._instance._labels)
        for index, (u, v, weight, cost) in zip(self.indices, self._plain_rows(), strict=True):
            ends = ((0, u), (1, v)) if shared else (u, v)
            graph.add_edge(*ends, index=index, weight=weight, cost=cost)
        return graph

    def __str__(self) -> str:
        from ._io.summary import summary

        return summary(self)

    def _repr_html_(self) -> str:
        from ._io.summary import summary_html

        return summary_html(self)

    @property
    def _columns(self) -> tuple[str, ...]:
        ends = ("element",) if self.problem == "intersection" else ("u", "v")
        return (*ends, "weight", "cost")

    def _rows(self, most: int | None = None) -> list[tuple[Any, ...]]:
        """The `_columns` of each chosen edge or element."""
        names = self.edges or [(element,) for element in self.indices]
        edges = np.array(self.indices[:most], np.int64)
        numbers = (
            [user_number(units, column.denominator) for units in column.units(edges)]
            for column in (self._instance._weight, self._instance._cost)
        )
        return [(*name, w, c) for name, w, c in zip(names, *numbers, strict=False)]

    def _plain_rows(self) -> list[tuple[Any, ...]]:
        """The same with floats for fractions, which is what other libraries compute with."""
        return [
            (*row[:-2], *(x if isinstance(x, int) else float(x) for x in row[-2:]))
            for row in self._rows()
        ]
