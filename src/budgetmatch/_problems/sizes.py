"""An oracle for solutions of limited size, from one for any size.

The best Lagrangian weight at each size is concave in the size, for matchings and flows as for two
matroids. So some price per element makes a solution of the wanted size the best of all. A positive
price holds only at the largest size allowed, and a negative one at the least.
"""

import itertools
import math
from bisect import bisect_right
from fractions import Fraction
from functools import cached_property
from typing import cast

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.errors import SolverError
from budgetmatch._base.stopping import Poll
from budgetmatch._problems.interface import NoSolution, Prices, Problem, Response, Sizes

_NARROW = 3
_SAMPLE = 2048
# A response that was too small or too large, after its price.
_Side = tuple[Fraction, Response]


class SizedProblem:
    """Keeps a subclass's oracle to `sizes`."""

    weight: Array
    cost: Array
    sizes: Sizes | None

    def respond_freely(self, prices: Prices, start: Response | None, poll: Poll) -> Response:
        """The oracle for any size."""
        raise NotImplementedError

    def resize(self, small: Array, large: Array, prices: Prices, size: int, poll: Poll) -> Array:
        """A solution of a size between two that are both best at the prices, and as good."""
        raise NotImplementedError

    def respond(self, prices: Prices, start: Response | None, poll: Poll) -> Response:
        if self.sizes is None:
            return self.respond_freely(prices, start, poll)
        best = self._search(self.sizes, prices, start, poll)
        return best._replace(prices=prices, size_prices=best.prices)

    def _search(self, sizes: Sizes, prices: Prices, start: Response | None, poll: Poll) -> Response:
        # From this price on, size alone decides.
        magnitudes = Prices(prices.scale, -prices.per_cost, -abs(prices.per_element))
        extreme = magnitudes.value(*self._totals, len(self.cost)) + 1
        values = self._sampled_values(prices)
        price = Fraction(max(-extreme, min(self._first_price(values, start), extreme)))
        small: _Side | None = None
        large: _Side | None = None
        for turn in itertools.count():
            poll()
            top, bottom = price.as_integer_ratio()
            priced = Prices(
                prices.scale * bottom, prices.per_cost * bottom, prices.per_element * bottom + top
            )
            start = best = self.respond_freely(priced, start, poll)
            size = len(best.elements)
            low, high = sizes if not price else (sizes[price > 0],) * 2
            if low <= size <= high:
                break
            wanted = low if size < low else high
            if small and large and len({x.value(priced) for x in (best, small[1], large[1])}) == 1:
                return self._resized(
                    best, small[1], large[1], max(low, min(high, len(large[1].elements))), poll
                )
            small, large = ((price, best), large) if size < low else (small, (price, best))
            if small and large:
                following = _between(small, large, prices, wanted, interpolate=turn % 3 != 2)
                crosses_zero = large[0] < 0 < small[0]
            elif price == (-extreme if small else extreme):
                raise NoSolution
            else:
                following = _further(values, price, size, wanted, turn)
                following = max(Fraction(-extreme), min(following, Fraction(extreme)))
                crosses_zero = price * following < 0
            price = Fraction(0) if crosses_zero and sizes.fewest < sizes.most else following
        return best

    def _resized(
        self, best: Response, small: Response, large: Response, size: int, poll: Poll
    ) -> Response:
        elements = self.resize(small.elements, large.elements, best.prices, size, poll)
        resized = best.tied_with(elements, cast(Problem, self))
        if resized is None or len(elements) != size:
            raise SolverError("a set between two optimal ones is not optimal; please report this")
        return resized

    def _first_price(self, values: Array, start: Response | None) -> int:
        """One that leaves as many elements a positive value as the earlier response's did."""
        if not (start and start.size_prices and start.size_prices.per_element):
            return 0
        earlier = self._sampled_values(start.size_prices)
        rank = min(int(np.count_nonzero(earlier <= 0)), len(values) - 1)
        spreads = (int(x[-1]) - int(x[0]) + 1 for x in (values, earlier))
        return int(values[rank]) - round(int(earlier[rank]) * Fraction(*spreads))

    def _sampled_values(self, prices: Prices) -> Array:
        stride = len(self.cost) // _SAMPLE + 1
        return np.sort(prices.values(self.weight[::stride], self.cost[::stride]))

    @cached_property
    def _totals(self) -> tuple[int, int]:
        return int(abs(self.weight).sum()), int(self.cost.sum())


def _further(values: Array, price: Fraction, size: int, wanted: int, turn: int) -> Fraction:
    """Towards the missing side, as if the size followed the number of positive elements.

    It follows less and less, so the steps grow each turn.
    """
    count, positive = len(values), len(values) - bisect_right(values, math.floor(price))
    change = -(-max(positive, 1) * abs(wanted - size) * 3 ** (turn + 1) // max(size, wanted))
    spread = int(values[-1]) - int(values[0]) + 1
    least = (spread << 2 * turn) // 4096 + 1
    if size > wanted:
        rank = count - 1 - positive * positive // (positive + change)
        return max(Fraction(int(values[max(rank, 0)])), price + least)
    if positive + change < count:
        return min(Fraction(int(values[count - 1 - positive - change])), price - least)
    return min(price, Fraction(int(values[0]))) - 64 * least


def _between(
    small: _Side,
    large: _Side,
    prices: Prices,
    wanted: int,
    interpolate: bool,
) -> Fraction:
    """Interpolation is quick while the sizes are far apart. Only where they tie can it end."""
    (high, few), (low, many) = small, large
    apart = len(many.elements) - len(few.elements)
    if interpolate and apart > _NARROW:
        guess = Fraction(round(low + (high - low) * (len(many.elements) - wanted) / apart))
        if low < guess < high:
            return guess
    return Fraction(many.value(prices) - few.value(prices), apart or 1)
