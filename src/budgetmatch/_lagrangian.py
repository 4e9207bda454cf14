"""The Lagrangian search: the optimal multiplier, exactly, and its two solutions.

z(λ) = max (weight + λ (budget - cost)) bounds the optimum for every λ >= 0. It is the upper
envelope of one line for each solution, and is least where the lines' slope changes sign.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ._arrays import NO_EDGES, log_ratios
from ._problems.interface import Prices, Problem, Response

Oracle = Callable[[Prices], Response]

_NOTHING = Response(NO_EDGES, 0, 0, Prices(1, 0), None)
_MOST_GUESSES = 7


class Bracket(NamedTuple):
    """The search's state after an oracle call."""

    light: Response  # within the budget
    heavy: Response | None  # over it; None until one is seen, and when `light` meets the bound
    latest: Response
    bound: int  # z at the latest multiplier, rounded down
    optimal: bool  # `light` and `heavy` are both best at the latest multiplier, so it minimises z


def search_multiplier(
    problem: Problem, oracle: Oracle, budget: int, hint: Fraction | None = None
) -> Iterator[Bracket]:
    """Yield a bracket after each oracle call; the last one is optimal.

    A few guesses enclose the multiplier. Then each step of the discrete Newton method tries the
    point where the two current lines meet, until no solution lies above it.
    """
    light, heavy = _NOTHING, None
    multiplier = _knapsack_multiplier(problem, budget) if hint is None else hint
    guesses: list[Response] = []
    while True:
        prices = Prices(multiplier.denominator, multiplier.numerator)
        latest = oracle(prices)
        value = latest.value(prices)
        bound = (value + prices.per_cost * budget) // prices.scale
        if latest.cost == budget or (latest.cost < budget and multiplier == 0):
            yield Bracket(latest, None, latest, bound, True)
            return
        if heavy and light.value(prices) == heavy.value(prices) == value:
            yield Bracket(light, heavy, latest, bound, True)
            return
        light, heavy = (latest, heavy) if latest.cost < budget else (light, latest)
        yield Bracket(light, heavy, latest, bound, False)
        guesses.append(latest)
        enclosed = heavy and (light is not _NOTHING or not guesses[0].prices.per_cost)
        if not enclosed and len(guesses) < _MOST_GUESSES:
            multiplier = _extrapolate(guesses, budget)
        elif heavy:
            multiplier = Fraction(heavy.weight - light.weight, heavy.cost - light.cost)
        else:
            multiplier = Fraction(0)


def _knapsack_multiplier(problem: Problem, budget: int) -> Fraction:
    """The multiplier if any elements could go together, estimated from a sample."""
    stride = len(problem.cost) // 4096 + 1
    weight, cost = problem.weight[::stride], problem.cost[::stride]
    weight, cost = weight[cost > 0], cost[cost > 0]
    ratios = log_ratios(weight, cost)
    order = np.argsort(-ratios)
    fitting = np.count_nonzero(np.cumsum(cost[order]) <= budget // stride)
    return _short_fraction(ratios[order[fitting]]) if fitting < len(order) else Fraction(0)


def _extrapolate(guesses: list[Response], budget: int) -> Fraction:
    """Aim a little past the budget, taking cost for a power of the multiplier."""
    points = [
        (math.log(guess.prices.per_cost) - math.log(guess.prices.scale), math.log(guess.cost + 1))
        for guess in guesses[-2:]
    ]
    (earlier_x, earlier_y), (x, y) = points[0], points[-1]
    steepness = 1.0 if x == earlier_x else max(0.02, (earlier_y - y) / (x - earlier_x))
    step = 1.1 * abs(y - math.log(budget + 1)) / steepness
    step = min(max(step, 0.001 * 3 ** len(guesses)), 1.5)
    return _short_fraction(x + step if guesses[-1].cost > budget else x - step)


def _short_fraction(logarithm: float) -> Fraction:
    """About e to this power, in few enough bits to keep the oracle on narrow integers."""
    shift = math.floor(logarithm / math.log(2)) - 11
    return round(math.exp(logarithm - shift * math.log(2))) * Fraction(2) ** shift
