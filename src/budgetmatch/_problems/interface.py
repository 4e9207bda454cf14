"""All that the multiplier search and the guess tree need to know about a problem."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from .._arrays import Array

# Called often during long steps; it raises to abandon them.
Poll = Callable[[], None]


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


class Response(NamedTuple):
    """A solution of maximum Lagrangian weight under `prices`."""

    elements: Array
    weight: int
    cost: int
    prices: Prices
    duals: Any  # the problem's own, for warm starts and reductions

    def value(self, prices: Prices) -> int:
        return prices.value(self.weight, self.cost, len(self.elements))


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

    def first_reach(self) -> float:
        """A loss within which there are only a few exchanges."""

    def probe(self, limit: float, poll: Poll) -> Array:
        """The elements that a solution within `limit` may flip, ascending."""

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
    """Elements 0..m-1 with positive weights and non-negative costs, whose sums do not overflow."""

    weight: Array
    cost: Array

    def respond(self, prices: Prices, start: Response | None, poll: Poll) -> Response:
        """The oracle. `start` is an earlier response, as a warm start."""

    def patch(self, light: Response, heavy: Response, prices: Prices, budget: int) -> Patch:
        """Join two solutions that are both optimal under `prices`, with the budget between."""

    def combine(self, light: Response, heavy: Response, budget: int) -> Array:
        """A solution within the budget and no lighter than `light`; no optimality is assumed."""

    def neighbourhood(self, response: Response, loss: int, poll: Poll) -> Neighbourhood | None:
        """For losses up to `loss / scale`. None if the problem cannot search it."""


class Structure(Protocol):
    """Which sets of elements are independent, that is, can be chosen together."""

    patch_loss: int

    def is_independent(self, elements: Array) -> bool: ...

    def extends(self, chosen: Array, candidates: Array) -> Array:
        """For each candidate, whether it is outside `chosen` and independent with it."""

    def restrict(self, chosen: Array, free: Array, weight: Array, cost: Array) -> Problem:
        """The problem of extending `chosen` by elements of `free`, which have these values."""
