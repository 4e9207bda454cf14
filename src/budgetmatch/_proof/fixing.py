"""Duals that fix more edges than the best ones, which leave far too many without any gain."""

import math
from collections.abc import Callable

import numpy as np

from budgetmatch._base import _kernel
from budgetmatch._base.arrays import Array, toggled
from budgetmatch._base.limits import limits
from budgetmatch._base.stopping import Poll
from budgetmatch._problems.interface import NoSolution, Prices, Response
from budgetmatch._proof.branch import Branch
from budgetmatch._proof.relaxation import Relaxation
from budgetmatch._verify.duals import Pricing

_MOST_TURNS = 60
_TILT = 4  # the multiplier moves by one part in this many


def fix_more(branch: Branch, relaxed: Callable[[Branch], Relaxation], poll: Poll) -> int:
    """Add duals for as long as they shrink the branch. Returns the edges that the oracle saw."""
    assert branch.node and branch.mixture and branch.pricing
    if len(branch.node.free) <= limits.few_free_edges:
        return 0
    relaxation, target = relaxed(branch), branch.pricing.target
    centre, prices, numbers = branch.mixture.feasible, branch.mixture.prices, relaxation.numbers
    try:
        if tilted := _tilted(relaxation, prices, branch.pricing, poll):
            centre, prices = relaxation.edges[tilted[0].elements], tilted[0].free_prices
            branch.price(tilted[1])
        spare, scale = branch.pricing.spare, branch.pricing.duals.scale
        loss = spare * prices.scale // (scale * numbers.weight.step)
        slackener, before = _Slackener(centre, prices, loss + numbers.rounded * loss // 4), math.inf
        while branch.node and limits.few_free_edges < len(branch.node.free) <= 0.9 * before:
            before, relaxation = len(branch.node.free), relaxed(branch)
            if response := slackener.respond(relaxation, poll):
                branch.price(relaxation.pricing(response, target))
    except NoSolution:  # fixing has removed every solution, which the next step will show
        return 0
    return slackener.work


def _tilted(
    relaxation: Relaxation, prices: Prices, latest: Pricing, poll: Poll
) -> tuple[Response, Pricing] | None:
    """Where weight follows cost, all solutions tie at the best multiplier. Another one gives a
    weaker bound, but may make most of them lose more than that allows.
    """
    best, least = None, _freedom(latest, relaxation)
    for side in (1, -1) if prices.per_cost else ():
        tilted = Prices(prices.scale * _TILT, prices.per_cost * (_TILT + side))
        response = relaxation.respond(tilted, None, poll)
        pricing = relaxation.pricing(response, latest.target)
        if (freedom := _freedom(pricing, relaxation)) < least:
            best, least = (response, pricing), freedom
    return best


def _freedom(pricing: Pricing, relaxation: Relaxation) -> float:
    """The edges that stay free, each counted by how little it loses."""
    losses = (abs(pricing.gain_of[edge]) for edge in relaxation.node.free)
    return sum(1 - loss / (pricing.spare + 1) for loss in losses if loss <= pricing.spare)


class _Slackener:
    """Give each edge a bonus for differing from the centre, of just over what a solution may lose.

    If the centre is still the best, the new duals fix every edge that has a bonus. If not, take the
    bonus from some of the edges that displaced it, and ask again. Later rounds, on smaller nodes,
    skip the edges that no duals at these prices can fix.
    """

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
            latest = relaxation.with_bonus(prices, bonus, None, latest, poll)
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
