"""`adaptive`: guess the heaviest element of the patched walk in or out.

The patch loses at most two elements of that walk, so at an open node its heaviest weighs more
than epsilon * bound / 2. Bounds only fall along a branch and never below the guessed weight,
so no branch holds more than p guesses.
"""

import numpy as np

from .guess import ReducedInstance, chosen_elements, guess_in_and_out
from .ledger import Ledger
from .node import Node


def expand_adaptive(ledger: Ledger, node: Node) -> list[Node]:
    undecided = node.scope.free if node.scope else ledger.task.usable
    if node.excluded:
        undecided = undecided[~np.isin(undecided, node.excluded)]
    reduced = ReducedInstance(ledger, node, chosen_elements(node), undecided)
    bracket, walk = reduced.solve(stop_early=True)
    ledger.work.guesses_solved += 1
    if reduced.closed:
        ledger.discard(reduced.bound)
        return []
    node = node._replace(bound=reduced.bound, multiplier=reduced.multiplier(bracket.latest.prices))
    if reduced.settled:
        return [node._replace(exact=True)]
    element = int(reduced.free[walk[np.argmax(reduced.problem.weight[walk])]])
    taken = node._replace(guessed=(*node.guessed, element))
    return guess_in_and_out(reduced, taken, node._replace(excluded=(*node.excluded, element)))
