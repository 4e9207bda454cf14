"""`adaptive`: tighten the node as far as is cheap, then guess the patched walk's heaviest element.

The patch loses at most two elements of that walk, so at an open node its heaviest weighs more
than epsilon * bound / 2. Bounds only fall along a branch and never below the guessed weight,
so no branch holds more than p guesses. Tightening takes polynomial time and never branches.
"""

import numpy as np

from .._arrays import Array
from .._lagrangian import Bracket
from .._limits import limits
from .guess import ReducedInstance, chosen_elements, guess_in_and_out, is_affordable
from .ledger import Ledger
from .node import Node
from .probing import reduce_by_probing
from .task import Task
from .tightening import tighten


def expand_adaptive(ledger: Ledger, node: Node) -> list[Node]:
    undecided = node.scope.free if node.scope else ledger.task.usable
    if node.excluded:
        undecided = undecided[~np.isin(undecided, node.excluded)]
    reduced = ReducedInstance(ledger, node, chosen_elements(node), undecided)
    if not reduced.has_solutions:
        ledger.work.guesses_pruned += 1
        return []
    bracket, walk = reduced.solve(stop_early=True)
    children = [] if reduced.closed else _branch(reduced, bracket, walk)
    if reduced.closed:
        ledger.discard(reduced.bound)
    ledger.work.guesses_solved += 1
    return children


def _branch(reduced: ReducedInstance, bracket: Bracket, walk: Array) -> list[Node]:
    task = reduced.ledger.task
    tightest = tighten(reduced, bracket)
    if reduced.closed:
        return []
    node = reduced.node._replace(
        bound=reduced.bound,
        multiplier=reduced.multiplier(bracket.latest.prices),
        counted=bool(tightest.response.prices.per_element),
    )
    scope = reduce_by_probing(tightest)
    if scope and len(scope.free) <= max(limits.small_scope, len(reduced.free) * 3 // 4):
        node = node._replace(scope=scope, excluded=())
        if not is_affordable(task, node):
            return []
    if reduced.settled:
        return [node._replace(exact=True)]
    element = int(reduced.free[walk[np.argmax(task.heft[reduced.free[walk]])]])
    if not _is_undecided(task, node, element):
        return [node]
    taken = node._replace(guessed=(*node.guessed, element))
    return guess_in_and_out(task, taken, node._replace(excluded=(*node.excluded, element)))


def _is_undecided(task: Task, node: Node, element: int) -> bool:
    """A reduction may have just fixed the element, a neighbour of it, or dropped it."""
    if node.scope is None:
        return True
    fits_in = task.structure.extends(chosen_elements(node), np.array([element]))[0]
    return bool(fits_in) and element in node.scope.free
