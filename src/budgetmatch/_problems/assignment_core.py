"""The core search around an assignment, by way of a matching that mirrors its exchanges.

Each edge becomes a path of three: its middle is matched when the edge is not chosen, and its two
outer edges when it is. A chosen edge's ends are *slots*. At a vertex whose load is at a limit, a
new edge may take over any slot there. Limits that the assignment does not meet are left out, which
keeps it optimal and spares the search many equal exchanges. So the mirror holds every solution,
and perhaps more: its bounds are true, and what it finds is checked.
"""

from typing import Any

import numpy as np

from budgetmatch._base.arrays import Array, toggled
from budgetmatch._base.limits import limits
from budgetmatch._base.stopping import Poll
from budgetmatch._matroids.partition import Partition
from budgetmatch._problems.interface import Response, Sizes
from budgetmatch._problems.matching import MatchingProblem
from budgetmatch._problems.walks import WalkProblem, loads_of


class Mirror:
    """A `Neighbourhood` in which only the edges `near` may flip. May raise `TooLarge`."""

    def __init__(
        self,
        problem: WalkProblem,
        least: Array,
        room: Array,
        response: Response,
        near: Array,
        loss: int,
        poll: Poll,
    ) -> None:
        self._problem, self._limits, self._centre, self._near = (
            problem,
            (least, room),
            response.elements,
            near,
        )
        count, loads = len(near), self._loads(response.elements)
        chosen, is_full, is_least = np.isin(near, response.elements), loads == room, loads == least
        every, covered = np.arange(count), np.ones((4, count), bool)
        # The middle edges come first, and join the vertices of the last two rows of `covered`.
        parts = [(every, every + 2 * count, every + 3 * count, ~chosen)]
        for side, ends in enumerate((problem.u[near], problem.v[near])):
            slots = np.bincount(ends[chosen], minlength=len(loads))
            takeovers = Partition(ends, slots + ~(is_full | is_least)).circuits(
                every[chosen], every[~chosen], limits.exchange_arcs // 16, poll
            )
            own = every[chosen | ~is_full[ends]]
            edge, slot = np.r_[own, takeovers.outside], np.r_[own, takeovers.inside]
            parts.append((edge, slot + side * count, edge + (side + 2) * count, chosen[edge]))
            covered[side] = chosen & is_least[ends]
        edge, u, v, matched = map(np.concatenate, zip(*parts, strict=True))
        # The outer edge on the left carries the numbers.
        carries = u < count
        weight, cost = (np.where(carries, x[near[edge]], 0) for x in (problem.weight, problem.cost))
        centre, sizes = np.flatnonzero(matched), problem.sizes
        if sizes:
            sizes = Sizes(*(x - len(response.elements) + len(centre) for x in sizes))
        matchings = MatchingProblem(4 * count, u, v, weight, cost, sizes, covered.ravel())
        duals = matchings.respond_freely(response.free_prices, None, poll).duals
        self.inner = matchings.neighbourhood(
            response._replace(elements=centre, duals=duals), loss, poll
        )

    def first_reach(self, moves: int) -> float:
        assert self.inner
        return self.inner.first_reach(moves)

    def solve_core(
        self, reach: float, **target: Any
    ) -> tuple[Array | None, int, bool, bool, float]:
        assert self.inner
        flips, exchanges, all_exchanges, all_choices, missed = self.inner.solve_core(
            reach, **target
        )
        if flips is not None:
            flips = self._near[flips[flips < len(self._near)]]
            loads, (least, room) = self._loads(toggled(self._centre, flips)), self._limits
            if (loads < least).any() or (loads > room).any():
                # Nothing is known of the solutions that this one has displaced.
                flips, all_choices = None, False
        return flips, exchanges, all_exchanges, all_choices, missed

    def _loads(self, edges: Array) -> Array:
        return loads_of(self._problem.vertices, self._problem.u[edges], self._problem.v[edges])
