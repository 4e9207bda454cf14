"""`heaviest`: guess the heaviest undecided element in or out, and prune by bounds.

After p guesses no free element weighs more than 1/p of them, so the patch closes the node.
"""

import numpy as np

from budgetmatch._search.ledger import Ledger
from budgetmatch._search.nodes import Node
from budgetmatch._search.reduced_instance import ReducedInstance


def expand_heaviest(ledger: Ledger, node: Node) -> list[Node]:
    undecided = ledger.task.heaviest_first[node.rank :]
    reduced = ReducedInstance(ledger, node, undecided)
    bracket, _ = reduced.solve(stop_early=True)
    ledger.work.guesses_solved += 1
    if reduced.closed:
        ledger.discard(reduced.bound)
        return []
    node = node._replace(bound=reduced.bound, multiplier=reduced.multiplier(bracket.latest.prices))
    if reduced.settled:
        return [node._replace(exact=True)]
    element = int(reduced.free[0])
    left = node._replace(rank=node.rank + int(np.argmax(undecided == element)) + 1)
    return [left, left._replace(guessed=(*node.guessed, element))]
