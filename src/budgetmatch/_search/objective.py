"""The search always maximises. This turns its totals into the user's."""

from fractions import Fraction
from typing import NamedTuple

from .._numbers import user_number


class Objective(NamedTuple):
    """When minimising, a solution's weight is `ceiling` less the total that the search sees."""

    denominator: int
    ceiling: int | None = None

    def weight(self, total: int) -> int | Fraction:
        return user_number(self._units(total), self.denominator)

    def gap(self, total: int, bound: int) -> float:
        low, high = sorted(map(self._units, (total, bound)))
        return (high - low) / high if high else 0.0

    def cutoff(self, total: int, epsilon: Fraction) -> int:
        """The largest bound for which the total is within epsilon, in the user's own terms."""
        top, bottom = epsilon.as_integer_ratio()
        if self.ceiling is None:
            return total * bottom // (bottom - top)
        return self.ceiling + (total - self.ceiling) * bottom // (bottom + top)

    def _units(self, total: int) -> int:
        return total if self.ceiling is None else max(0, self.ceiling - total)
