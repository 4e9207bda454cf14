"""A Lagrangian bound, together with the response that proves it."""

from fractions import Fraction
from functools import cached_property

from .._problems.interface import Neighbourhood, Response
from .guess import ReducedInstance


class Relaxation:
    """Covers a node's solutions, or those on one side of `count` if elements carry a price.

    A covered solution that loses L in Lagrangian weight against the response weighs at most
    `value` - L.
    """

    def __init__(self, reduced: ReducedInstance, response: Response, count: int = 0) -> None:
        self.reduced, self.response = reduced, response
        prices = response.prices
        self._scaled = response.value(prices) - prices.value(0, reduced.budget, count)
        self.value = Fraction(self._scaled, prices.scale)
        self.bound = self._scaled // prices.scale  # falls as the neighbourhood is searched

    def allowance(self, weight: int) -> float:
        """The most that a solution heavier than `weight` can lose."""
        scale = self.response.prices.scale
        return (self._scaled - (weight + 1) * scale) / scale

    def recentre(self, response: Response) -> None:
        """Search around another solution from now on, if it is optimal at these prices too."""
        if response.value(response.prices) == self.response.value(response.prices):
            self.response = response
            vars(self).pop("neighbourhood", None)

    def most_loss(self, weight: int) -> int:
        """Of a solution heavier than `weight`, times the prices' scale."""
        return max(0, self._scaled - (weight + 1) * self.response.prices.scale)

    @cached_property
    def neighbourhood(self) -> Neighbourhood | None:
        """Holds every solution above the goal, which only rises."""
        reduced = self.reduced
        loss = self.most_loss(reduced.goal)
        return reduced.problem.neighbourhood(self.response, loss, reduced.ledger.poll)
