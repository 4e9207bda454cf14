"""The expanding core: solve exactly over the exchanges that lose least, then reach further.

Exchanges that touch form pieces, each with a short list of undominated choices, and a knapsack
recursion merges the lists. A solution that needs an exchange beyond the reach loses more than the
reach, so each round also lowers the bound. Work and memory are capped: what does not fit is left
to the guess tree.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from .._arrays import toggled
from .relaxation import Relaxation

# Losses are floats; this is far more than their error.
_SAFELY = 1 - 1e-7


class Effort(NamedTuple):
    """How many steps one round may take to list the pieces, and to merge them."""

    pieces: int
    merge: int


class CoreSearch:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self._unproven_reach: float | None = None  # of the first round that ran out of work
        self.limited_by_merge = False

    def widen(self, effort: Effort) -> None:
        """Go on until the relaxation or the node is settled, or the exchanges get too many."""
        relaxation, reduced = self.relaxation, self.relaxation.reduced
        if self._settled() or (near := relaxation.neighbourhood) is None:
            return
        response = relaxation.response
        reach = self._unproven_reach or near.first_reach()
        self._unproven_reach, earlier_exchanges = None, 0
        while not self._settled():
            known, tolerance = reduced.known, reduced.tolerance
            allowance = relaxation.allowance(known + tolerance)
            flips, exchanges, all_exchanges, all_choices, missed = near.solve_core(
                min(reach, allowance),
                room=reduced.budget - response.cost,
                known=known - response.weight,
                enough=reduced.local_bound - tolerance - response.weight,
                allowance=allowance,
                piece_work=effort.pieces,
                merge_work=effort.merge,
                poll=reduced.ledger.poll,
            )
            if flips is not None:
                reduced.offer(toggled(response.elements, flips))
            beyond = reach if reach < allowance else math.inf
            unseen = min(beyond, missed) if all_exchanges and all_choices else 0
            self._prove(reduced.known + tolerance, unseen)
            if unseen < beyond and self._unproven_reach is None:
                self._unproven_reach, self.limited_by_merge = reach, all_exchanges and all_choices
            if not all_exchanges or (reach >= allowance and flips is None):
                return
            reach *= _growth(earlier_exchanges, exchanges)
            earlier_exchanges = exchanges

    def _settled(self) -> bool:
        reduced = self.relaxation.reduced
        return self.relaxation.bound <= reduced.known + reduced.tolerance or reduced.settled

    def _prove(self, seen_up_to: int, unseen_shortfall: float) -> None:
        relaxation, bound = self.relaxation, seen_up_to
        if unseen_shortfall < math.inf:
            bound = max(bound, math.floor(relaxation.value - Fraction(unseen_shortfall * _SAFELY)))
        relaxation.bound = min(relaxation.bound, bound)


def _growth(earlier_exchanges: int, exchanges: int) -> float:
    """Exchanges multiply exponentially in a connected core, and steadily in a scattered one."""
    return 3 if exchanges < 16 else 1.4 if exchanges > 2.5 * earlier_exchanges else 2
