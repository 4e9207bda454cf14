"""The core search for assignments and matroids, by way of a matching that mirrors their exchanges.

Each element becomes a path of three edges: its middle is matched when the element is not chosen,
and its two outer edges when it is. A chosen element's ends are *slots*, one on each side: in one of
two matroids, or at one of an edge's vertices. An entering element that a side has no room for takes
the slot of an element that it can replace there, along an exchange arc. Any two solutions differ by
such arcs, but not all arcs go together. So the mirror holds every solution, with its weight, cost
and size, and perhaps sets that are no solutions.

The kernel's claim is about all matchings of the mirror, and so holds for the solutions among them.
But it is stated against the best matching found. If that is no solution, the round claims nothing.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

import numpy as np

from budgetmatch._base import _kernel
from budgetmatch._base.arrays import NO_EDGES, Array, among, toggled
from budgetmatch._base.limits import limits
from budgetmatch._base.stopping import Poll
from budgetmatch._matroids.interface import Circuits, Matroid, TooLarge, broken_axioms
from budgetmatch._problems.interface import Probeable, Response, Sizes
from budgetmatch._problems.matching import MatchingProblem, too_long_for_the_core


class Side(NamedTuple):
    """Elements are numbered among those that may flip."""

    exchange_arcs: Circuits
    enters_freely: Array | bool
    leaves_freely: Array | bool


class Mirrored(Probeable, Protocol):
    weight: Array
    cost: Array
    sizes: Sizes | None

    def sides(self, kept: Array, near: Array, chosen: Array, poll: Poll) -> list[Side]:
        """Around the elements `kept`, and those of `near` that are `chosen`. May be `TooLarge`."""

    def is_solution(self, elements: Array) -> bool:
        """Its size aside."""


def side_of(matroid: Matroid, kept: Array, near: Array, chosen: Array, poll: Poll) -> Side:
    minor = matroid.minor(kept, near)
    enters = ~minor.loops()
    inside, outside = np.flatnonzero(chosen), np.flatnonzero(enters & ~chosen)
    exchange_arcs = minor.circuits(inside, outside, limits.exchange_arcs // 16, poll)
    enters[exchange_arcs.outside] = False
    return Side(exchange_arcs, enters, True)


OPEN_SIDE = Side(Circuits(NO_EDGES, NO_EDGES), True, True)


class _Image(NamedTuple):
    """The mirror of the elements `near`, whose middle edges come first."""

    near: Array
    inner: _kernel.Neighbourhood
    whole: bool  # no element within reach was left out


def mirror_of(problem: Mirrored, response: Response, loss: int, poll: Poll) -> "Mirror | None":
    too_long = too_long_for_the_core(problem.weight, problem.cost, response)
    return None if too_long else Mirror(problem, response, loss, poll)


class Mirror:
    """A `Neighbourhood`. Each reach mirrors only the elements that probing lets flip within it.

    A solution that flips any other element loses more than the reach.
    """

    def __init__(self, problem: Mirrored, response: Response, loss: int, poll: Poll) -> None:
        self._problem, self._response, self._loss, self._poll = problem, response, loss, poll
        self._probes: dict[int, Array | None] = {}
        self._latest: tuple[Array, _Image | None] | None = None

    def first_reach(self, moves: int) -> float:
        reach = self._loss / self._response.prices.scale
        for share in (4096, 512, 64, 8):
            near = self._flippable(reach / share)
            if near is None or len(near) > moves:
                return reach / share or math.inf
        return math.inf

    def exchanges(self, reach: float, work: int, poll: Poll) -> tuple[Array, Array]:
        if not (image := self._image(reach)):
            return NO_EDGES, NO_EDGES
        edges, starts = image.inner.exchanges(reach, work, poll)
        is_middle = edges < len(image.near)
        return image.near[edges[is_middle]], np.unique((np.cumsum(is_middle) - is_middle)[starts])

    def solve_core(
        self, reach: float, **target: Any
    ) -> tuple[Array | None, int, bool, bool, float]:
        if not (image := self._image(reach)):
            return None, 0, False, False, 0
        flips, exchanges, all_exchanges, all_choices, missed = image.inner.solve_core(
            reach, **target
        )
        if flips is not None:
            flips = image.near[flips[flips < len(image.near)]]
            if not self._problem.is_solution(toggled(self._response.elements, flips)):
                # Nothing is known of the solutions that this one has displaced.
                flips, all_choices = None, False
        return flips, exchanges, all_exchanges and image.whole, all_choices, missed

    def _flippable(self, reach: float) -> Array | None:
        loss = self._loss
        if reach < math.inf:
            loss = min(loss, math.ceil(Fraction(reach * (1 + 1e-6)) * self._response.prices.scale))
        if loss not in self._probes:
            self._probes[loss] = self._problem.probe(self._response, loss, self._poll)
        return self._probes[loss]

    def _image(self, reach: float) -> _Image | None:
        near = self._flippable(reach)
        near = np.arange(len(self._problem.cost)) if near is None else near
        if not (self._latest and np.array_equal(self._latest[0], near)):
            self._latest = near, self._largest_image(near)
        return self._latest[1]

    def _largest_image(self, near: Array) -> _Image | None:
        """Where ties give too many exchange arcs, a sample of elements still finds solutions."""
        chosen = among(near, self._response.elements, len(self._problem.cost))
        entering, count = near[~chosen], min(len(near), limits.entering)
        while True:
            some = near
            if count < len(entering):
                sample = np.random.default_rng(0).choice(entering, count, replace=False)
                some = np.union1d(near[chosen], sample)
            try:
                inner = self._mirrored(some)
            except TooLarge:
                count //= 4
            else:
                return _Image(some, inner, some is near) if inner else None

    def _mirrored(self, near: Array) -> _kernel.Neighbourhood | None:
        problem, response, count = self._problem, self._response, len(near)
        chosen = among(near, response.elements, len(problem.cost))
        kept = response.elements[~among(response.elements, near, len(problem.cost))]
        every, covered = np.arange(count), np.ones((4, count), bool)
        # The middle edges join the vertices of the last two rows of `covered`.
        parts = [(every, every + 2 * count, every + 3 * count, ~chosen)]
        for row, side in enumerate(problem.sides(kept, near, chosen, self._poll)):
            own = every[chosen | side.enters_freely]
            element = np.concatenate([own, side.exchange_arcs.outside])
            slot = np.concatenate([own, side.exchange_arcs.inside])
            parts.append(
                (element, slot + row * count, element + (row + 2) * count, chosen[element])
            )
            covered[row] = chosen & np.logical_not(side.leaves_freely)
        element, u, v, matched = map(np.concatenate, zip(*parts, strict=True))
        # The outer edge on the first side carries the numbers.
        weight, cost = (
            np.where(u < count, x[near[element]], 0) for x in (problem.weight, problem.cost)
        )
        centre, sizes = np.flatnonzero(matched), problem.sizes
        if sizes:
            sizes = Sizes(*(x - len(response.elements) + len(centre) for x in sizes))
        matchings = MatchingProblem(4 * count, u, v, weight, cost, sizes, covered.ravel())
        prices = response.free_prices
        best = matchings.respond_freely(prices, None, self._poll)
        if best.value(prices) > Response.of(centre, matchings, prices).value(prices):
            raise broken_axioms("a cycle of exchanges improves a set that had to be the best")
        return matchings.neighbourhood(
            response._replace(elements=centre, duals=best.duals), self._loss, self._poll
        )
