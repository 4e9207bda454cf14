"""The expanding core: solve exactly over the exchanges that lose least, then reach further.

Every solution is the response with some disjoint exchanges applied, and one that the relaxation
holds for has

    weight <= value - (the sum of its exchanges' losses) - multiplier * (its unused budget).

A solution that loses more than the reach weighs less than value - reach. No loss is negative, so
the others need only exchanges within the reach, and are searched exactly: exchanges that touch form
pieces, each with a short list of undominated choices, and a knapsack recursion merges the lists.
A round therefore claims

    weight <= max(best found + tolerance, value - min(reach, least shortfall lost in the merge))

for every solution that the relaxation holds for. Work and memory are capped, and a round whose
lists were cut short claims only `value`.
"""

import math
from collections.abc import Generator, Iterator
from fractions import Fraction
from typing import NamedTuple, cast

from budgetmatch._base.arrays import toggled
from budgetmatch._base.limits import Effort, limits
from budgetmatch._problems.interface import Explorable, Neighbourhood, Response
from budgetmatch._search.engines.interface import (
    Bound,
    Finding,
    OpenNode,
    Reduced,
    Relaxation,
    Solution,
)

# Losses are floats; this is far more than their error.
SAFELY = 1 - 1e-7
_PROMISING = 0.3  # the share of its allowance that a search has proven


def search_quickly(node: OpenNode) -> Iterator[Finding]:
    for search in searches(node):
        if search.centre is not search.relaxation.response:
            yield from search.widen(limits.quick)


def search_thoroughly(node: OpenNode) -> Iterator[Finding]:
    for search in searches(node):
        # The merge's own bounds keep it to a core, so one round can take all exchanges.
        at_once = search.knapsack_shaped and not search.settled
        if at_once and (yield from search.round(math.inf, limits.thorough)).all_choices:
            continue
        if at_once or node.is_root:
            yield from search.widen(limits.thorough)


def finish_thoroughly(node: OpenNode) -> Iterator[Finding]:
    return _finish(node, limits.thorough)


def finish_deeply(node: OpenNode) -> Iterator[Finding]:
    return _finish(node, limits.deep)


def _finish(node: OpenNode, effort: Effort) -> Iterator[Finding]:
    """Go on with the searches that have come far, which branching would begin anew."""
    for search in sorted(searches(node), key=lambda search: -search.progress):
        if node.is_root and search.progress > _PROMISING:
            yield from search.widen(effort)


def searches(node: OpenNode, every: bool = False) -> list["CoreSearch"]:
    relaxations = node.relaxations(every)
    return [node.memory.setdefault(x, CoreSearch(node.reduced, x)) for x in relaxations]


class _Round(NamedTuple):
    exchanges: int
    improved: bool
    all_exchanges: bool
    all_choices: bool
    complete: bool


class CoreSearch:
    """The rounds around one relaxation's response."""

    def __init__(self, reduced: Reduced, relaxation: Relaxation) -> None:
        self._reduced, self.relaxation = reduced, relaxation
        self.centre: Response | None = None  # of the neighbourhood
        self._near: Neighbourhood | None = None
        self._reach = 0.0  # of the next round that could prove something
        self._proven = 0.0  # the reach of the last complete round
        self._failure: object = None  # what the last round that ran out of work was given
        self._last: _Round | None = None  # the round that ran out of work there

    @property
    def settled(self) -> bool:
        return self.relaxation.bound <= self._reduced.goal or self._reduced.settled

    @property
    def knapsack_shaped(self) -> bool:
        """True if the last round listed every exchange, and only its knapsack hit the work limit.

        The node is then a plain knapsack, which fixing one element barely shrinks.
        """
        return bool(self._last and self._last.all_exchanges and self._last.all_choices)

    @property
    def progress(self) -> float:
        """The share of the allowance that is proven."""
        return 0 if self.settled else self._proven / max(self.allowance(), 1e-9)

    @property
    def far_reach(self) -> float:
        """Well beyond what the rounds could prove."""
        return 4 * self._reach

    def widen(self, effort: Effort) -> Iterator[Finding]:
        """Go on until the relaxation or the node is settled, or a round runs out of work."""
        if self.settled or (near := self.neighbourhood()) is None:
            return
        if self._failure == (effort, self._near, self.allowance()):
            return
        self._reach, exchanges = self._reach or near.first_reach(limits.first_moves), 0
        while not self.settled:
            self._last = last = yield from self.round(self._reach, effort)
            self.relaxation.degenerate = not last.all_exchanges
            if last.complete:
                self._proven = self._reach
                self._reach *= _growth(exchanges, last.exchanges)
            elif not last.improved or self.knapsack_shaped:
                self._failure = effort, self._near, self.allowance()
                return
            exchanges = last.exchanges

    def round(self, reach: float, effort: Effort) -> Generator[Finding, None, _Round]:
        reduced, relaxation = self._reduced, self.relaxation
        response = relaxation.response
        reduced.poll()
        if response.cost <= reduced.budget and response.weight > reduced.known:
            yield Solution(response.elements)
        tolerance, allowance = reduced.goal - reduced.known, self.allowance()
        near = self.neighbourhood()
        assert near
        flips, exchanges, all_exchanges, all_choices, missed = near.solve_core(
            min(reach, allowance),
            room=reduced.budget - response.cost,
            known=reduced.known - response.weight,
            enough=reduced.local_bound - tolerance - response.weight,
            allowance=allowance,
            piece_work=effort.pieces,
            merge_work=effort.merge,
            poll=reduced.poll,
        )
        if flips is not None:
            yield Solution(better := toggled(response.elements, flips))
            if not all_exchanges:
                # Among ties, small exchanges near the better solution close the rest of the gap.
                relaxation.recentre(better)
        beyond = reach if reach < allowance else math.inf
        unseen = min(beyond, missed) if all_exchanges and all_choices else 0
        # The kernel skipped what beats its best by at most the tolerance. That is no less than the
        # goal for which the neighbourhood was built, so nothing else escaped it.
        bound = reduced.known + tolerance
        if unseen < math.inf:
            bound = max(bound, math.floor(relaxation.value - Fraction(unseen * SAFELY)))
        yield Bound(relaxation, bound)
        improved = self.allowance() < 0.9 * allowance
        return _Round(exchanges, improved, all_exchanges, all_choices, unseen == beyond)

    def allowance(self) -> float:
        return self.relaxation.allowance(self._reduced.goal)

    def neighbourhood(self) -> Neighbourhood | None:
        """Holds every solution above the goal, which only rises."""
        reduced, response = self._reduced, self.relaxation.response
        if self.centre is not response:
            loss, problem = (
                self.relaxation.most_loss(reduced.goal),
                cast(Explorable, reduced.problem),
            )
            self.centre, self._near = (
                response,
                problem.neighbourhood(response, loss, reduced.poll),
            )
        return self._near


def _growth(earlier_exchanges: int, exchanges: int) -> float:
    """Exchanges multiply exponentially in a connected core, and steadily in a scattered one."""
    return 3 if exchanges < 16 else 1.4 if exchanges > 2.5 * earlier_exchanges else 2
