"""All that the multiplier search and the guess tree need to know about a problem."""

from fractions import Fraction
from typing import Any, NamedTuple, Protocol

import numpy as np

from budgetmatch._base.arrays import NO_EDGES, Array
from budgetmatch._base.stopping import Poll


class Prices(NamedTuple):
    """An element's Lagrangian weight is `scale * weight - per_cost * cost - per_element`."""

    scale: int
    per_cost: int
    per_element: int = 0

    @property
    def multiplier(self) -> Fraction:
        return Fraction(self.per_cost, self.scale)

    def value(self, weight: int, cost: int, count: int) -> int:
        return self.scale * weight - self.per_cost * cost - self.per_element * count

    def values(self, weight: Array, cost: Array, spare: int = 0) -> Array:
        """Of each element, as integers wide enough for any sum of them, plus `spare`."""
        heaviest, dearest = (int(abs(column).max(initial=1)) for column in (weight, cost))
        largest = self.scale * heaviest + abs(self.per_cost) * dearest + abs(self.per_element)
        if (largest * 2 * (len(weight) + 1) + spare) >> 62:
            weight, cost = weight.astype(object), cost.astype(object)
        return np.asarray(self.scale * weight - self.per_cost * cost - self.per_element)


class Response(NamedTuple):
    """A solution of maximum Lagrangian weight under `prices`."""

    elements: Array
    weight: int
    cost: int
    prices: Prices
    duals: Any  # the problem's own, for warm starts and reductions

    @classmethod
    def of(
        cls, elements: Array, problem: "Problem", prices: Prices, duals: Any = None
    ) -> "Response":
        weight, cost = int(problem.weight[elements].sum()), int(problem.cost[elements].sum())
        return cls(elements, weight, cost, prices, duals)

    def value(self, prices: Prices) -> int:
        return prices.value(self.weight, self.cost, len(self.elements))


NOTHING = Response(NO_EDGES, 0, 0, Prices(1, 0), None)


class Patch(NamedTuple):
    """A solution within the budget, short of the bound by at most `patch_loss` of `walk`."""

    elements: Array
    walk: Array
    base: Array  # what the exchange phase left: within the budget, and of maximum Lagrangian weight


class Front(NamedTuple):
    """Undominated solutions by rising cost, as differences from a response."""

    costs: list[int]
    weights: list[int]
    flips: Array  # solution after solution
    starts: Array  # where each begins, and where the last ends
    missed: float  # the least shortfall of a solution given up for lack of work


class Neighbourhood(Protocol):
    """The solutions near a response. A loss is Lagrangian weight given up, in units of weight."""

    def first_reach(self, moves: int) -> float:
        """A loss within which there are about this many single moves."""

    def solve_core(
        self,
        reach: float,
        room: int,
        known: int,
        enough: int,
        allowance: float,
        piece_work: int,
        merge_work: int,
        poll: Poll,
    ) -> tuple[Array | None, int, bool, bool, float]:
        """Add more weight than `known` for at most `room` cost, by exchanges within `reach`.

        Solutions more than `allowance` short of the Lagrangian bound may be skipped, and the
        allowance shrinks by whatever beats `known`. The search ends at `enough`.

        Returns the best flips, if any; the number of exchanges; whether the work sufficed for
        all exchanges, and for all their combinations within pieces; and the least shortfall of a
        solution that the merge gave up.
        """

    def front(
        self, reach: float, room: int, span: int, piece_work: int, merge_work: int, poll: Poll
    ) -> tuple[list[int], list[int], Array, Array, float] | None:
        """The `Front` of all that falls at most `reach` short of the Lagrangian bound at some
        room from `room - span` to `room`. None if the pieces take too much work.
        """


class Problem(Protocol):
    """Elements 0..m-1 with weights and non-negative costs, whose sums do not overflow."""

    weight: Array
    cost: Array
    engines: frozenset[str]  # the names of those that may work on it

    def cheapest(self) -> Response | None:
        """A solution of least cost; None if there is no solution at all."""

    def respond(self, prices: Prices, start: Response | None, poll: Poll) -> Response:
        """The oracle. `start` is an earlier response, as a warm start."""

    def respond_symbolically(self, values: Array, poll: Poll) -> Array:
        """A heaviest solution, by a method that only adds, halves and compares the values."""

    def patch(
        self, light: Response, heavy: Response, prices: Prices, budget: int, poll: Poll
    ) -> Patch:
        """Join two solutions that are both optimal under `prices`, with the budget between."""

    def combine(self, light: Response, heavy: Response, budget: int, poll: Poll) -> Array:
        """A solution within the budget and no lighter than `light`; no optimality is assumed."""

    def probe(self, response: Response, loss: int, poll: Poll) -> Array | None:
        """The elements that a solution may flip if it loses at most `loss / scale`, ascending.

        None if that is not known.
        """


class Swappable(Protocol):
    """What the engine `swaps` needs of a problem."""

    def improved_by_swaps(self, response: Response, budget: int, poll: Poll) -> Array:
        """By local search from a response within the budget."""


class Explorable(Protocol):
    """What the engine `core` needs of a problem."""

    def neighbourhood(self, response: Response, loss: int, poll: Poll) -> Neighbourhood | None:
        """For losses up to `loss / scale`. None if the numbers are too long."""


class Structure(Protocol):
    """Which sets of elements are solutions."""

    patch_loss: int
    spanning: bool  # only the largest independent sets are solutions, and not all of them

    def is_solution(self, elements: Array) -> bool: ...

    def cheapest(self, cost: Array) -> Array: ...

    def extends(self, chosen: Array, candidates: Array) -> Array:
        """For each candidate, whether it is outside `chosen` and independent with it."""

    def restrict(self, chosen: Array, free: Array, weight: Array, cost: Array) -> Problem:
        """The problem of extending `chosen` by elements of `free`, which have these values."""
