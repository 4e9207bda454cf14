"""`adaptive`: tighten the node as far as is cheap, then guess the patched walk's heaviest element.

The patch loses at most two elements of that walk, so at an open node its heaviest weighs more
than epsilon * bound / 2. Bounds only fall along a branch and never below the guessed weight,
so no branch holds more than p guesses. Tightening takes polynomial time and never branches.
"""

import numpy as np

from .._arrays import Array
from .._lagrangian import Bracket
from .cardinality import split_by_cardinality
from .core import CoreSearch
from .guess import ReducedInstance, chosen_elements, guess_in_and_out
from .ledger import Ledger
from .node import Node
from .probing import reduce_by_probing
from .relaxation import Relaxation

# A scope is stored with its nodes, so a large one must be worth its memory.
_SMALL_SCOPE = 1000


def expand_adaptive(ledger: Ledger, node: Node) -> list[Node]:
    undecided = node.scope.free if node.scope else ledger.task.usable
    if node.excluded:
        undecided = undecided[~np.isin(undecided, node.excluded)]
    reduced = ReducedInstance(ledger, node, chosen_elements(node), undecided)
    bracket, walk = reduced.solve(stop_early=True)
    if not reduced.closed:
        tightest = _tighten(reduced, bracket)
    children = [] if reduced.closed else _branch(reduced, bracket, walk, tightest)
    if reduced.closed:
        ledger.discard(reduced.bound)
    ledger.work.guesses_solved += 1
    return children


def _tighten(reduced: ReducedInstance, bracket: Bracket) -> Relaxation:
    """Returns the tightest relaxation that covers every solution above the cutoff."""
    plain = CoreSearch(Relaxation(reduced, bracket.latest))
    sides: list[CoreSearch] = []
    at_root = reduced.node.multiplier is None

    def take_bounds() -> None:
        reduced.tighten(plain.relaxation.bound)
        if sides:
            reduced.tighten(max(side.relaxation.bound for side in sides))

    plain.quickly()
    take_bounds()
    if not reduced.settled and (at_root or reduced.node.counted):
        sides += map(CoreSearch, split_by_cardinality(reduced, bracket))
        take_bounds()
    plain.gamble()
    if plain.swamped and bracket.light.duals and not reduced.settled:
        # A higher multiplier breaks the ties in favour of cheap elements.
        untied = CoreSearch(Relaxation(reduced, bracket.light))
        untied.quickly()
        untied.gamble()
        if at_root:
            untied.thoroughly()
    for side in sides:
        side.quickly()
        side.gamble()
        take_bounds()
    for search in (plain, *sides):
        if at_root or search.knapsack_shaped:
            search.thoroughly()
        take_bounds()
    live = [side.relaxation for side in sides if side.relaxation.bound > reduced.cutoff]
    return live[0] if len(live) == 1 else plain.relaxation


def _branch(
    reduced: ReducedInstance, bracket: Bracket, walk: Array, tightest: Relaxation
) -> list[Node]:
    task = reduced.ledger.task
    node = reduced.node._replace(
        bound=reduced.bound,
        multiplier=reduced.multiplier(bracket.latest.prices),
        counted=bool(tightest.response.prices.per_element),
    )
    if node.counted:
        reduced.ledger.discard(reduced.ledger.cutoff)
    scope = reduce_by_probing(tightest)
    if scope and len(scope.free) <= max(_SMALL_SCOPE, len(reduced.free) * 3 // 4):
        node = node._replace(scope=scope, excluded=())
        if task.cost.total(chosen_elements(node)) > task.budget:
            return []
    if reduced.settled:
        return [node._replace(exact=True)]
    element = int(reduced.free[walk[np.argmax(reduced.problem.weight[walk])]])
    if node.scope and not (
        element in node.scope.free
        and task.structure.extends(chosen_elements(node), np.array([element]))[0]
    ):
        return [node]
    taken = node._replace(guessed=(*node.guessed, element))
    return guess_in_and_out(reduced, taken, node._replace(excluded=(*node.excluded, element)))
