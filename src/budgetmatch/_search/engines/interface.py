"""An engine is a function that looks at an open node and yields findings.

Each finding takes effect before the engine goes on. Numbers are those of the reduced instance.
A finding's claim is true by itself: it never counts on another engine, or on the other side of a
split, to cover solutions that it has dropped.
"""

import sys
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from budgetmatch._base.arrays import Array
from budgetmatch._base.errors import SolverError
from budgetmatch._base.numbers import as_float
from budgetmatch._problems.interface import Response, Sizes
from budgetmatch._search.engines.variant import Variant
from budgetmatch._search.lagrangian import Bracket
from budgetmatch._search.reduced_instance import ReducedInstance


class Relaxation:
    """A Lagrangian bound, together with the response that proves it.

    It holds for a node's solutions, or for those on one side of `count` if elements carry a price.
    One of them that loses L in Lagrangian weight against the response weighs at most `value` - L.
    """

    def __init__(self, reduced: ReducedInstance, response: Response, count: int = 0) -> None:
        self.response, self._count, self._problem = response, count, reduced.problem
        prices = response.prices
        if prices.scale <= 0 or prices.per_cost < 0:
            raise SolverError("a multiplier of the wrong sign gives no bound; please report this")
        self._scaled = response.value(prices) - prices.value(0, reduced.budget, count)
        self.value = Fraction(self._scaled, prices.scale)
        self.bound = self._scaled // prices.scale  # a `Bound` lowers it
        self.swamped = False  # too many solutions tie with the response to list the exchanges

    def sizes(self, allowed: Sizes | None) -> Sizes:
        """Those of the solutions that it holds for."""
        fewest, most = allowed or (0, sys.maxsize)
        price = self.response.prices.per_element
        fewest = max(fewest, self._count) if price < 0 else fewest
        return Sizes(fewest, min(most, self._count) if price > 0 else most)

    def allowance(self, weight: int) -> float:
        """The most that a solution heavier than `weight` can lose."""
        scale = self.response.prices.scale
        return as_float(Fraction(self._scaled - (weight + 1) * scale, scale))

    def most_loss(self, weight: int) -> int:
        """The same exactly, times the prices' scale."""
        return max(0, self._scaled - (weight + 1) * self.response.prices.scale)

    def recentre(self, elements: Array) -> None:
        """Search around another solution from now on, if it is optimal at these prices too."""
        self.response = self.response.tied_with(elements, self._problem) or self.response


class Solution(NamedTuple):
    """Within the budget."""

    elements: Array


class Split(NamedTuple):
    """Each solution of the node falls under one of these relaxations."""

    parts: tuple[Relaxation, ...]

    @property
    def covers_every_size(self) -> bool:
        uncovered = 0
        for fewest, most in sorted(part.sizes(None) for part in self.parts):
            if fewest <= uncovered:
                uncovered = max(uncovered, most + 1)
        return uncovered > sys.maxsize


class Bound(NamedTuple):
    """No solution that the relaxation holds for is heavier than `value`."""

    relaxation: Relaxation
    value: int


class Reduction(NamedTuple):
    """Each solution of the node above the cutoff holds `fixed`, and lies within both."""

    fixed: Array
    free: Array


Finding = Solution | Split | Bound | Reduction | Variant


class OpenNode:
    """`memory` is for what an engine wants to keep between its turns."""

    def __init__(self, reduced: ReducedInstance, bracket: Bracket) -> None:
        self.reduced, self.bracket = reduced, bracket
        self.is_root = not (reduced.node.guessed or reduced.node.excluded)
        self.plain = Relaxation(reduced, bracket.latest)
        self.splits: list[tuple[Relaxation, ...]] = [(self.plain,)]
        self.latest_solution: Array | None = None
        self.memory: dict[object, Any] = {}

    def relaxations(self, every: bool = False) -> list[Relaxation]:
        """Those of a split in two replace the plain one, if they leave far less to search."""
        splits, goal = sorted(self.splits, key=len), self.reduced.goal
        allowance = max(part.allowance(goal) for part in splits[-1])
        if len(splits[-1]) > 1 and 2 * allowance < self.plain.allowance(goal) and not every:
            splits = splits[1:]
        return [part for split in splits for part in split]

    def tightest(self) -> Relaxation:
        """One that holds for every solution of the node above the cutoff."""
        for split in self.splits:
            live = [part for part in split if part.bound > self.reduced.cutoff]
            if len(live) == 1 < len(split):
                return live[0]
        return self.plain


Engine = Callable[[OpenNode], Iterator[Finding]]
