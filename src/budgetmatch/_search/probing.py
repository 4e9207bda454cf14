"""Reduction by probing.

Flipping an element in or out of the response loses at least what its probe says. If that exceeds
the distance from the bound to the cutoff, every solution worth finding agrees with the response
on it. The others are discarded, with the cutoff as their bound. That is the true cutoff, and a
true solution above it is above it in rounded values too, so the reduction holds in any later pass.
"""

import numpy as np

from .._arrays import NO_EDGES
from .node import Scope
from .relaxation import Relaxation


def reduce_by_probing(relaxation: Relaxation) -> Scope | None:
    """What is left of the node. The relaxation must cover its optimum, if above the cutoff."""
    reduced = relaxation.reduced
    ledger, earlier = reduced.ledger, reduced.node.scope
    flippable = reduced.problem.probe(
        relaxation.response, relaxation.most_loss(reduced.cutoff), ledger.poll
    )
    if flippable is None or len(flippable) == len(reduced.free):
        return None
    ledger.discard(ledger.cutoff)
    fixed = reduced.free[np.setdiff1d(relaxation.response.elements, flippable, assume_unique=True)]
    return Scope(
        np.concatenate([earlier.fixed if earlier else NO_EDGES, fixed]), reduced.free[flippable]
    )
