"""A question as an integer program, and the nodes into which a proof splits it.

The program seeks the most weight. Each edge is chosen or not, costs are held to a budget, and each
*row* limits how many of its edges are chosen. In a forest or tree, they also close no cycle.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from typing import Any

from budgetmatch._base.errors import InputError
from budgetmatch._model.question import Question

_PROBLEMS = "matching", "assignment", "forest", "tree"
COUNT = 0  # the row of all edges; vertices follow from 1, and then the required pairs
Limits = dict[int, tuple[int, int]]  # each row's least and most
Ends = Sequence[tuple[int, int]] | Mapping[int, tuple[int, int]]


def integers(values: list[Any], denominator: int) -> tuple[list[int], Fraction]:
    """The values as multiples of their greatest common unit."""
    if values and isinstance(values[0], float):
        ratios = [Decimal(repr(value)).as_integer_ratio() for value in values]
        denominator = math.lcm(*{bottom for _, bottom in ratios})
        values = [top * (denominator // bottom) for top, bottom in ratios]
    common = math.gcd(*values) or 1
    return values if common == 1 else [x // common for x in values], Fraction(common, denominator)


def require_provable(problem: str) -> None:
    if problem not in _PROBLEMS:
        raise InputError(
            f"a certificate is for a {', '.join(_PROBLEMS[:-1])} or tree, not a {problem}"
        )


class Program:
    """`weight_unit` is negative when minimising."""

    def __init__(self, question: Question) -> None:
        instance, statement = question.instance, question.statement
        require_provable(statement.problem)
        weight, cost = instance._weight, instance._cost
        self.weight, self.weight_unit = integers(weight.values.tolist(), weight.denominator)
        self.cost, self.cost_unit = integers(cost.values.tolist(), cost.denominator)
        if statement.minimize:
            self.weight, self.weight_unit = [-x for x in self.weight], -self.weight_unit
        self.problem, self.acyclic = statement.problem, statement.problem in ("forest", "tree")
        self.budget = sum(self.cost)
        if statement.budget is not None:
            self.budget = min(self.budget, math.floor(statement.budget / self.cost_unit))
        # A bound this low says that there is no solution.
        self.nothing = sum(x for x in self.weight if x < 0) - 1

        u, v, vertices = instance._u.tolist(), instance._v.tolist(), len(instance._labels)
        self.row_of_vertex = number = [0] * vertices
        in_order = dict.fromkeys(
            chain(chain.from_iterable(zip(u, v, strict=True)), range(vertices))
        )
        for row, vertex in enumerate(in_order, 1):
            number[vertex] = row
        u, v = [number[x] for x in u], [number[x] for x in v]
        self.ends = list(zip(u, v, strict=True))
        self.rows: list[tuple[int, ...]] = [(COUNT,)] * len(u)

        fewest, most = question.fewest, len(u) if question.most is None else question.most
        if self.problem == "tree":
            fewest = max(fewest, vertices - 1)
        self._limits = {COUNT: (fewest, most)}
        if not self.acyclic:
            self.rows = list(zip([COUNT] * len(u), u, v, strict=True))
            least = [0] * vertices if question.least is None else question.least.tolist()
            room = [1] * vertices if question.capacities is None else question.capacities.tolist()
            self._limits |= dict(zip(number, zip(least, room, strict=True), strict=True))
        groups = sorted(sorted(group.tolist()) for group in question.required)
        self.groups = dict(enumerate(groups, vertices + 1))
        for row, group in self.groups.items():
            self._limits[row] = 1, len(group)
            for edge in group:
                self.rows[edge] += (row,)
        self._forbidden = set(question.forbidden.tolist())
        # Of parallel edges, the proof has yet to choose.
        self.required = [group[0] for group in groups if len(group) == 1]

    def root(self) -> "Node | None":
        """None, here and below, stands for a node that plainly holds no solution."""
        if any(e in self._forbidden or len(set(self.ends[e])) == 1 for e in self.required):
            return None
        decided = self._forbidden.union(self.required)
        free = [edge for edge in range(len(self.cost)) if edge not in decided]
        return Node(self, free, self.ends, self._limits, 0, self.budget).narrowed(self.required)


@dataclass(frozen=True)
class Node:
    """The solutions that add some of the `free` edges to those taken so far."""

    program: Program
    free: list[int]
    ends: Ends  # in a forest, vertices that taken edges connect go by the least of their numbers
    limits: Limits  # for the free edges alone
    weight: int  # of the taken edges
    room: int  # the budget that they leave

    def narrowed(
        self, taken: list[int], kept: list[int] | None = None, limits: Limits | None = None
    ) -> "Node | None":
        """With these edges taken, only those kept still free, and some limits replaced."""
        program, ends, limits = self.program, self.ends, self.limits | (limits or {})
        cost, rows, kept = program.cost, program.rows, self.free if kept is None else kept
        room = self.room - sum(cost[edge] for edge in taken)
        for row, load in self.loads(taken).items():
            limits[row] = max(0, limits[row][0] - load), limits[row][1] - load
        if program.acyclic and taken:
            merged: dict[int, int] = {}
            for edge in taken:
                a, b = sorted(_find(merged, end) for end in ends[edge])
                if a == b:
                    return None
                merged[b] = a
            ends = {e: (_find(merged, ends[e][0]), _find(merged, ends[e][1])) for e in kept}
        full = {row for row, (_, most) in limits.items() if not most}
        free = [e for e in kept if cost[e] <= room and ends[e][0] != ends[e][1]]
        if full:
            free = [edge for edge in free if full.isdisjoint(rows[edge])]
        sizes = self.loads(free)
        if room < 0 or any(least > min(most, sizes[row]) for row, (least, most) in limits.items()):
            return None
        limits = {row: (limits[row][0], min(limits[row][1], n)) for row, n in sizes.items()}
        # What is spent is a multiple of the costs' common divisor.
        room -= room % (math.gcd(*map(cost.__getitem__, free)) or 1)
        weight = self.weight + sum(program.weight[edge] for edge in taken)
        return Node(program, free, ends, limits, weight, room)

    def loads(self, edges: Iterable[int]) -> Counter[int]:
        return Counter(chain.from_iterable(map(self.program.rows.__getitem__, edges)))


def _find(merged: dict[int, int], vertex: int) -> int:
    while vertex in merged:
        merged[vertex] = merged.get(merged[vertex], merged[vertex])
        vertex = merged[vertex]
    return vertex
