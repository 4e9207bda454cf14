"""The expanding core: solve exactly over the exchanges that lose least, then reach further.

Exchanges that touch form pieces, each with a short list of undominated choices, and a knapsack
recursion merges the lists. A solution that needs an exchange beyond the reach loses more than the
reach, so each round also lowers the bound. Work and memory are capped: what does not fit is left
to the guess tree.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from .._arrays import Array, toggled
from .._limits import Effort, limits
from .relaxation import Relaxation

# Losses are floats; this is far more than their error.
SAFELY = 1 - 1e-7


_MOST_GAMBLES = 4


class _Round(NamedTuple):
    exchanges: int
    improved: bool
    all_exchanges: bool
    all_choices: bool
    complete: bool


class CoreSearch:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self._reach = 0.0  # of the next round that could prove something
        self._last: _Round | None = None  # the round that ran out of work there

    @property
    def knapsack_shaped(self) -> bool:
        """Only the merge lacked work. Branching on one element would barely shrink it."""
        return bool(self._last and self._last.all_exchanges and self._last.all_choices)

    @property
    def swamped(self) -> bool:
        """There were too many exchanges to list, as there are when many solutions tie."""
        return bool(self._last and not self._last.all_exchanges)

    def quickly(self) -> None:
        self._widen(limits.quick)

    def thoroughly(self) -> None:
        # The merge's own bounds keep it to a core, so one round can take all exchanges.
        at_once = self.knapsack_shaped and not self._settled()
        if not (at_once and self._round(math.inf, limits.thorough).all_choices):
            self._widen(limits.thorough)

    def gamble(self) -> None:
        """Reach beyond what quick rounds can prove, for a better solution alone."""
        reach, last = self._reach, self._last
        for _ in range(_MOST_GAMBLES):
            if self._settled() or not last or not last.all_exchanges:
                return
            if reach >= self._allowance() and not last.improved:
                return
            reach *= 8 if last.all_choices else 2
            last = self._round(reach, limits.quick)

    def start_again_from(self, elements: Array | None) -> None:
        """Climb from this solution, though it may be lighter than the best one known."""
        relaxation, reduced = self.relaxation, self.relaxation.reduced
        if elements is not None:
            reduced.offer(elements)
            relaxation.recentre(reduced.restate(relaxation.response, elements))
            self.quickly()

    def _widen(self, effort: Effort) -> None:
        """Go on until the relaxation or the node is settled, or a round runs out of work."""
        if self._settled() or (near := self.relaxation.neighbourhood) is None:
            return
        self._reach, exchanges = self._reach or near.first_reach(limits.first_moves), 0
        while not self._settled():
            self._last = last = self._round(self._reach, effort)
            if last.complete:
                self._reach *= _growth(exchanges, last.exchanges)
            elif not last.improved or self.knapsack_shaped:
                return
            exchanges = last.exchanges

    def _round(self, reach: float, effort: Effort) -> _Round:
        reduced, response = self.relaxation.reduced, self.relaxation.response
        reduced.ledger.poll()
        if response.cost <= reduced.budget and response.weight > reduced.known:
            reduced.offer(response.elements)
        tolerance, allowance = reduced.goal - reduced.known, self._allowance()
        assert self.relaxation.neighbourhood
        flips, exchanges, all_exchanges, all_choices, missed = (
            self.relaxation.neighbourhood.solve_core(
                min(reach, allowance),
                room=reduced.budget - response.cost,
                known=reduced.known - response.weight,
                enough=reduced.local_bound - tolerance - response.weight,
                allowance=allowance,
                piece_work=effort.pieces,
                merge_work=effort.merge,
                poll=reduced.ledger.poll,
            )
        )
        if flips is not None:
            better = toggled(response.elements, flips)
            reduced.offer(better)
            if not all_exchanges:
                # Among ties, small exchanges near the better solution close the rest of the gap.
                self.relaxation.recentre(reduced.restate(response, better))
        beyond = reach if reach < allowance else math.inf
        unseen = min(beyond, missed) if all_exchanges and all_choices else 0
        # The kernel skipped what beats its best by at most the tolerance. That is no less than the
        # goal for which the neighbourhood was built, so nothing else escaped it.
        self._prove(reduced.known + tolerance, unseen)
        improved = self._allowance() < 0.9 * allowance
        return _Round(exchanges, improved, all_exchanges, all_choices, unseen == beyond)

    def _allowance(self) -> float:
        return self.relaxation.allowance(self.relaxation.reduced.goal)

    def _settled(self) -> bool:
        reduced = self.relaxation.reduced
        return self.relaxation.bound <= reduced.goal or reduced.settled

    def _prove(self, seen_up_to: int, unseen_shortfall: float) -> None:
        relaxation, bound = self.relaxation, seen_up_to
        if unseen_shortfall < math.inf:
            bound = max(bound, math.floor(relaxation.value - Fraction(unseen_shortfall * SAFELY)))
        relaxation.bound = min(relaxation.bound, bound)


def _growth(earlier_exchanges: int, exchanges: int) -> float:
    """Exchanges multiply exponentially in a connected core, and steadily in a scattered one."""
    return 3 if exchanges < 16 else 1.4 if exchanges > 2.5 * earlier_exchanges else 2
