"""The order in which an open node's bound is attacked before it branches: cheapest first."""

import math

from .._lagrangian import Bracket
from .._limits import limits
from .cardinality import split_by_cardinality
from .core import CoreSearch
from .guess import ReducedInstance
from .relaxation import Relaxation
from .ties import is_far_from_the_budget, near_the_budget


def tighten(reduced: ReducedInstance, bracket: Bracket) -> Relaxation:
    """The tightest relaxation that covers the node's optimum, if that is above the cutoff."""
    at_root = not (reduced.node.guessed or reduced.node.excluded)
    plain = CoreSearch(Relaxation(reduced, bracket.latest))
    whole = [plain]  # each covers the node
    sides: list[CoreSearch] = []  # together they cover it

    def take_bounds() -> None:
        reduced.tighten(min(search.relaxation.bound for search in whole))
        if sides:
            reduced.tighten(max(side.relaxation.bound for side in sides))

    if bracket.heavy and (at_root or len(reduced.free) >= limits.polish_elements):
        reduced.offer(reduced.problem.polish(bracket.latest, reduced.budget, reduced.ledger.poll))
    plain.quickly()
    take_bounds()
    if not reduced.settled and (at_root or reduced.node.counted):
        sides += map(CoreSearch, split_by_cardinality(reduced, bracket))
        take_bounds()
    plain.gamble()
    if plain.swamped and at_root and is_far_from_the_budget(reduced, bracket.latest):
        plain.start_again_from(near_the_budget(reduced, bracket.latest))
        take_bounds()
    if plain.swamped and bracket.light.duals:
        # The light solution's higher multiplier breaks the ties, in favour of cheap elements.
        whole.append(CoreSearch(Relaxation(reduced, bracket.light)))
    for search in (*whole[1:], *sides):
        search.quickly()
        search.gamble()
        take_bounds()
    for search in (*whole, *sides):
        if at_root or search.knapsack_shaped:
            search.thoroughly()
        take_bounds()
    live = [side.relaxation for side in sides if _may_hold_the_optimum(side.relaxation)]
    return live[0] if len(live) == 1 else plain.relaxation


def _may_hold_the_optimum(side: Relaxation) -> bool:
    """The core's bound on a side leaves out solutions that one of the other side dominates.

    The optimum is among them only if the dominance is due to rounding. A reduction outlives the
    rounded pass, so there only the side's Lagrangian bound, which leaves out nothing, may be used.
    """
    reduced = side.reduced
    return (math.floor(side.value) if reduced.rounded else side.bound) > reduced.cutoff
