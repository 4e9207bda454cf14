"""Assignments with least loads or a limited size. Without either, they are two matroids."""

from dataclasses import dataclass

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.stopping import Poll
from budgetmatch._matroids.interface import TooLarge
from budgetmatch._matroids.probing import on_short_cycles
from budgetmatch._problems.assignment_core import Mirror
from budgetmatch._problems.interface import NoSolution, Prices, Problem, Response, Sizes
from budgetmatch._problems.matching import MatchingProblem
from budgetmatch._problems.walks import WalkProblem, loads_of, still_needed


@dataclass(eq=False)
class Assignments:
    """Each edge's `u` is on the left. A loop lies at a vertex that has no room."""

    u: Array
    v: Array
    capacities: Array
    least: Array | None
    patch_loss: int = 1

    @property
    def forces_elements(self) -> bool:
        return self.least is not None

    def is_independent(self, elements: Array) -> bool:
        distinct = len(np.unique(elements)) == len(elements)
        return distinct and bool((self._loads(elements) <= self.capacities).all())

    def suffices(self, elements: Array) -> bool:
        return still_needed(self.least, self._loads(elements)) is None

    def extends(self, chosen: Array, candidates: Array) -> Array:
        has_room = self._loads(chosen) < self.capacities
        fits = has_room[self.u[candidates]] & has_room[self.v[candidates]]
        return np.asarray(fits & ~np.isin(candidates, chosen))

    def restrict(
        self, chosen: Array, free: Array, weight: Array, cost: Array, sizes: Sizes | None
    ) -> Problem:
        loads, degrees = self._loads(chosen), self._loads(free)
        room, least = np.minimum(self.capacities - loads, degrees), still_needed(self.least, loads)
        if least is not None and len(short := np.flatnonzero(least > room)):
            raise NoSolution(short[:1])
        ends = len(room), self.u[free], self.v[free]
        if room.max(initial=0) <= 1:
            return MatchingProblem(*ends, weight, cost, sizes, least)
        return AssignmentProblem(*ends, weight, cost, sizes, least, room)

    def _loads(self, edges: Array) -> Array:
        return loads_of(len(self.capacities), self.u[edges], self.v[edges])


class AssignmentProblem(WalkProblem):
    engines = frozenset({"core", "cardinality", "probing"})

    def __init__(
        self,
        vertices: int,
        u: Array,
        v: Array,
        weight: Array,
        cost: Array,
        sizes: Sizes | None,
        least: Array | None,
        room: Array,
    ) -> None:
        super().__init__(vertices, u, v, weight, cost, sizes, least)
        self._room, self._least = room, np.zeros_like(room) if least is None else least
        self.conditioned = True

    def respond_freely(self, prices: Prices, start: Response | None, poll: Poll) -> Response:
        edges, blocking = self.graph.assignment_within(self._room, self._least, *prices, poll)
        if edges is None:
            assert blocking is not None
            raise NoSolution(blocking)
        return Response.of(edges, self, prices)

    def neighbourhood(self, response: Response, loss: int, poll: Poll) -> Mirror | None:
        try:
            mirror = Mirror(
                self,
                self._least,
                self._room,
                response,
                self.probe(response, loss, poll),
                loss,
                poll,
            )
        except TooLarge:
            return None
        return mirror if mirror.inner else None

    def probe(self, response: Response, loss: int, poll: Poll) -> Array:
        """Two flows differ by cycles of the residual network. Its nodes are the edges, the
        vertices, and a hub that changes a vertex's load."""
        loss, count = response.free_loss(loss), len(self.u)
        values = response.free_prices.values(self.weight, self.cost, spare=loss)
        chosen, on_left = np.zeros(count, bool), np.zeros(self.vertices, bool)
        chosen[response.elements] = on_left[self.u] = True
        loads = loads_of(self.vertices, self.u[chosen], self.v[chosen])
        may_rise, may_fall = loads < self._room, loads > self._least
        fed, drained = (
            np.flatnonzero(np.where(on_left, a, b)) + count
            for a, b in ((may_rise, may_fall), (may_fall, may_rise))
        )
        before, after = np.where(chosen, (self.v, self.u), (self.u, self.v)) + count
        edges, hub = np.arange(count), count + self.vertices
        tails = np.concatenate([before, edges, np.full(len(fed), hub), drained])
        heads = np.concatenate([edges, after, fed, np.full(len(drained), hub)])
        length = np.concatenate(
            [np.where(chosen, values, -values), np.zeros(self.vertices + 1, values.dtype)]
        )
        nodes = on_short_cycles(tails, heads, length, np.arange(hub + 1), loss, 0, poll)
        return np.asarray(nodes[nodes < count])
