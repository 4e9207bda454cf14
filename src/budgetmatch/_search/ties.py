"""Among tied solutions, one whose cost is near the budget.

Where weight follows cost, a vast number of solutions are best at the optimal multiplier, and the
two that the search ends with can be far apart. With a little noise on the weights they no longer
tie, so the same search ends with two neighbours on either side of the budget. This only finds
solutions, which are judged by their true weights; it proves nothing.
"""

import numpy as np

from .._arrays import Array
from .._lagrangian import search_multiplier
from .._problems.interface import Prices, Response
from .guess import ReducedInstance

_NOISE_BITS = 10
_MOST_SCALE_BITS = 26


def is_far_from_the_budget(reduced: ReducedInstance, tied: Response) -> bool:
    """Whether the node is open by a good part of an element, which small exchanges rarely close."""
    gap = reduced.local_bound - reduced.known
    return not reduced.settled and 16 * gap * len(tied.elements) > tied.weight


def near_the_budget(reduced: ReducedInstance, tied: Response) -> Array | None:
    """Within the budget. None if the weights leave no room for noise."""
    ledger, plain = reduced.ledger, reduced.problem
    bits = min(_MOST_SCALE_BITS, 61 - int(plain.weight.sum()).bit_length())
    if bits <= _NOISE_BITS:
        return None
    noise = np.random.default_rng(0).integers(1 << _NOISE_BITS, size=len(plain.weight))
    weight = (plain.weight << bits) + noise
    noisy = ledger.task.structure.restrict(reduced.chosen, reduced.free, weight, plain.cost)
    latest: Response | None = None

    def oracle(prices: Prices) -> Response:
        nonlocal latest
        ledger.poll()
        ledger.work.oracle_calls += 1
        latest = noisy.respond(prices, latest, ledger.poll)
        return latest

    *_, last = search_multiplier(noisy, oracle, reduced.budget, tied.prices.multiplier * 2**bits)
    return last.light.elements
