"""The randomised algorithm of Camerini, Galbiati and Maffioli, and Mulmuley and the Vaziranis.

The Pfaffian of the Tutte matrix has one term for each perfect matching, so its coefficient of
y^target is a polynomial in the random factors that is zero just if no matching has that sum.
"""

import math

import numpy as np

from budgetmatch._base.arrays import Array, exact_sum
from budgetmatch._exact.field import LEAST_PRIME, Field
from budgetmatch._exact.progress import Progress
from budgetmatch._exact.recovery import recover
from budgetmatch._exact.reduction import Reduced
from budgetmatch._exact.tutte import TutteMatrix


def error_probability(reduced: Reduced) -> float:
    """Schwartz and Zippel's bound: the coefficient's degree over the size of the field."""
    return reduced.vertices // 2 / LEAST_PRIME


def find_by_algebra(reduced: Reduced, seed: int, progress: Progress) -> Array | None:
    """The edges of a matching. None is wrong with at most `error_probability`."""
    field = Field(math.lcm(reduced.determinants, reduced.period))
    roots, random = field.roots(reduced.period), np.random.default_rng(seed)
    shift = roots[np.arange(len(roots)) * -reduced.target % len(roots)]
    exists = False
    while True:
        matrix = TutteMatrix(reduced, field, random)
        # Summed over the roots of unity, every power of y cancels but the 0th.
        values = field.times(_pfaffians(reduced, matrix, roots, progress), shift)
        if exact_sum(values) % field.prime:
            try:
                return recover(matrix, roots, values, progress)
            except ZeroDivisionError:
                # The factors made a minor singular at some root, and others will not.
                exists = True
        elif not exists:
            return None


def _pfaffians(reduced: Reduced, matrix: TutteMatrix, roots: Array, progress: Progress) -> Array:
    """At each root, up to a sign that they all share."""
    field, every = matrix.field, np.arange(matrix.order)
    points = field.roots(reduced.determinants)
    matrices = progress.over("deciding", matrix.at(points, every, every), len(points))
    determinants = np.empty(len(points), np.int64)
    for at, each in matrices:
        determinants[at] = int(each.det())
    if not matrix.skew:
        return determinants
    # The determinant is the Pfaffian squared. Its own coefficients also count pairs of matchings,
    # and square roots of its values would each have a sign of their own.
    return field.evaluate(field.square_root(field.interpolate(determinants, points)), roots)
