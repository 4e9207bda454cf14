"""Duals that fix more edges than the oracle's own, which leave far too many without any gain.

Give each edge a bonus for differing from the centre, of just over what a solution may lose. If the
centre is still the best, the new duals fix every edge that has a bonus. If not, take the bonus from
some of the edges that displaced it, and ask again.
"""

import numpy as np

from budgetmatch._base import _kernel
from budgetmatch._base.arrays import Array, toggled
from budgetmatch._base.stopping import Poll
from budgetmatch._problems.interface import NoSolution, Prices, Response
from budgetmatch._proof.relaxation import Relaxation

_MOST_TURNS = 60


class Slackener:
    """Rounds on ever smaller nodes. It remembers the edges that no duals at its prices can fix."""

    def __init__(self, centre: Array, prices: Prices, loss: int) -> None:
        """`centre` is in the program's numbering, and the best of any size at the prices."""
        self._centre, self._prices, self._loss = centre, prices, loss
        self._flippable: Array = centre[:0]
        self._random = np.random.default_rng(0)
        self.work = 0

    def respond(self, relaxation: Relaxation, poll: Poll) -> Response | None:
        """A forest's plain duals already fix all that can be out, so its bonus is for leaving."""
        leaving = relaxation.node.program.acyclic
        edges, prices, loss = relaxation.edges, self._prices, self._loss
        chosen = np.isin(edges, self._centre)
        centre = np.flatnonzero(chosen)
        values = prices.values(relaxation.weight, relaxation.cost, spare=2 * loss * len(edges))
        suspect = (chosen == leaving) & ~np.isin(edges, self._flippable)
        latest = None
        for _ in range(_MOST_TURNS):
            poll()
            if not suspect.any():
                break
            self.work += len(edges)
            bonus = suspect.astype(values.dtype) * (-loss - 1 if leaving else loss + 1)
            try:
                latest = relaxation.with_bonus(prices, bonus, None, latest, poll)
            except NoSolution:  # fixing has removed the centre, and all else with it
                break
            flips = toggled(centre, latest.elements)
            signs = np.where(chosen[flips], -1, 1)
            if ((values + bonus)[flips] * signs).sum() <= 0:
                return latest
            suspect[self._excused(relaxation, flips, values[flips] * signs, suspect[flips])] = False
        return None

    def _excused(self, relaxation: Relaxation, flips: Array, gains: Array, suspect: Array) -> Array:
        """All of each walk that loses little enough, and about half of the others."""
        u, v, count = relaxation.u[flips], relaxation.v[flips], len(relaxation.vertices)
        walk = _kernel.components(count, u, v)[u]
        totals = np.zeros(count, gains.dtype)
        np.add.at(totals, walk, gains)
        harmless = (totals[walk] >= -self._loss) | relaxation.node.program.acyclic
        self._flippable = np.append(self._flippable, relaxation.edges[flips[harmless]])
        doubted = np.flatnonzero(suspect & ~harmless)
        doubted = doubted[np.lexsort((self._random.random(len(doubted)), walk[doubted]))]
        return np.append(flips[harmless], flips[doubted[::2]])
