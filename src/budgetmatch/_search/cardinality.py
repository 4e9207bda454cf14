"""The cardinality bound.

The Lagrangian bound mixes two solutions, and so may count a fraction of an element: k and a bit.
Every real solution has at most k elements or at least k + 1. Pricing that limit as well gives
each side a bound of its own, and the larger holds for the node. Any prices of the right signs
give a true bound; column generation only serves to find good ones.
"""

from fractions import Fraction
from math import gcd

from .._lagrangian import Bracket
from .._limits import limits
from .._problems.interface import Prices, Response
from .guess import ReducedInstance
from .relaxation import Relaxation

# A solution's excess cost, its excess count, a 1 and its weight; or a slack, which has a 0.
_Column = tuple[int, int, int, int]
_SLACKS = [(1, 0, 0, 0), (0, 1, 0, 0)]


def split_by_cardinality(reduced: ReducedInstance, bracket: Bracket) -> list[Relaxation]:
    """The two sides, or nothing if the count is whole already."""
    light, heavy = bracket.light, bracket.heavy
    if heavy is None:
        return []
    share = Fraction(reduced.budget - light.cost, heavy.cost - light.cost)
    count = len(light.elements) + share * (len(heavy.elements) - len(light.elements))
    if count.denominator == 1:
        return []
    plain = Relaxation(reduced, bracket.latest)
    return [_bound_side(plain, int(count), 1), _bound_side(plain, int(count) + 1, -1)]


def _bound_side(best: Relaxation, count: int, sign: int) -> Relaxation:
    """The simplex method on mixtures of solutions with sign * (size - count) <= 0."""
    reduced = best.reduced

    def column(response: Response) -> _Column:
        excess = sign * (len(response.elements) - count)
        return response.cost - reduced.budget, excess, 1, response.weight

    # The last column is a pretended solution at the cutoff, below which no bound is needed.
    basis = [*_SLACKS, (0, 0, 1, reduced.cutoff)]
    columns = [*_SLACKS, *map(column, reduced.responses)]
    for _ in range(limits.pivots):
        inverse, scale = _invert(basis)
        duals = [
            sum(b[3] * row[j] for b, row in zip(basis, inverse, strict=True)) for j in range(3)
        ]

        def profit(c: _Column, duals: list[int] = duals, scale: int = scale) -> int:
            return scale * c[3] - duals[0] * c[0] - duals[1] * c[1] - duals[2] * c[2]

        entering = next((slack for slack in _SLACKS if profit(slack) > 0), max(columns, key=profit))
        if profit(entering) <= 0:
            if best.bound <= max(duals[2] // scale, reduced.cutoff):
                break
            common = gcd(scale, duals[0], duals[1])
            response = reduced.oracle(
                Prices(scale // common, duals[0] // common, sign * duals[1] // common)
            )
            if response.cost <= reduced.budget:
                reduced.offer(response.elements)
            if (candidate := Relaxation(reduced, response, count)).value < best.value:
                best = candidate
            columns.append(entering := column(response))
            if profit(entering) <= 0:
                break
        basis[_leaving(inverse, entering)] = entering
    return best


def _invert(basis: list[_Column]) -> tuple[list[list[int]], int]:
    """The rows of the basis's inverse, times a positive number, and that number."""
    rows = []
    for i in range(3):
        a, b = basis[i - 2], basis[i - 1]
        rows.append(
            [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
        )
    determinant = sum(x * y for x, y in zip(rows[0], basis[0], strict=False))
    return (
        (rows, determinant)
        if determinant > 0
        else ([[-x for x in row] for row in rows], -determinant)
    )


def _leaving(inverse: list[list[int]], entering: _Column) -> int:
    """The lexicographic ratio test, which cannot cycle."""
    steps = [sum(x * y for x, y in zip(row, entering, strict=False)) for row in inverse]
    rising = (i for i in range(3) if steps[i] > 0)
    return min(rising, key=lambda i: [Fraction(inverse[i][j], steps[i]) for j in (2, 0, 1)])
