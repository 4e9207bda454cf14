"""An oracle for solutions of limited size, from one for any size.

The best Lagrangian weight at each size is concave in the size, for matchings and flows as for two
matroids. So some price per element makes a solution of the wanted size the best of all. A positive
price holds only at the largest size allowed, and a negative one at the least.
"""

import itertools
from fractions import Fraction
from functools import cached_property
from typing import cast

from budgetmatch._base.arrays import Array
from budgetmatch._base.stopping import Poll
from budgetmatch._problems.interface import NoSolution, Prices, Problem, Response, Sizes

_NARROW = 3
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
        price = Fraction(max(-extreme, min(_first_price(prices, start), extreme)))
        small: _Side | None = None
        large: _Side | None = None
        for turn in itertools.count():
            poll()
            top, bottom = price.as_integer_ratio()
            priced = Prices(*(x * bottom for x in prices[:2]), prices.per_element * bottom + top)
            start = best = self.respond_freely(priced, start, poll)
            size = len(best.elements)
            low, high = sizes if not price else (sizes[price > 0],) * 2
            if low <= size <= high:
                break
            wanted = low if size < low else high
            if small and large and len({x.value(priced) for x in (best, small[1], large[1])}) == 1:
                few, many = small[1].elements, large[1].elements
                elements = self.resize(few, many, priced, max(low, min(high, len(many))), poll)
                return Response.of(elements, cast(Problem, self), priced, best.duals)
            small, large = ((price, best), large) if size < low else (small, (price, best))
            if small and large:
                following = _between(small, large, prices, wanted, interpolate=turn % 3 != 2)
                crosses_zero = large[0] < 0 < small[0]
            elif price == (-extreme if small else extreme):
                raise NoSolution
            else:
                following = price + _step(prices, best, wanted, extreme // len(self.cost), turn)
                following = Fraction(max(-extreme, min(following, extreme)))
                crosses_zero = price * following < 0
            price = Fraction(0) if crosses_zero and sizes.fewest < sizes.most else following
        return best

    @cached_property
    def _totals(self) -> tuple[int, int]:
        return int(abs(self.weight).sum()), int(self.cost.sum())


def _step(prices: Prices, best: Response, wanted: int, average: int, turn: int) -> int:
    """Towards the missing side, by a share of a typical element's value that grows each turn."""
    size, typical = len(best.elements), average
    if size and turn < 3:
        typical = (prices.scale * abs(best.weight) + prices.per_cost * best.cost) // size
    step = (typical * abs(size - wanted) << 2 * turn) // (2 * max(size, wanted)) + (1 << 2 * turn)
    return step if size > wanted else -step


def _first_price(prices: Prices, start: Response | None) -> int:
    """That of the earlier response, less what an average element has become dearer."""
    if not (start and start.size_prices and start.prices.scale and len(start.elements)):
        return 0
    then, free = start.prices, start.size_prices
    price = Fraction(free.per_element, free.scale) - Fraction(then.per_element, then.scale)
    dearer = (prices.per_cost - then.multiplier * prices.scale) * start.cost / len(start.elements)
    return round(price * prices.scale - dearer) if price else 0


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
