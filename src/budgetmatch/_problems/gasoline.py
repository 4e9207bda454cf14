"""The Gasoline Lemma."""

from collections.abc import Sequence
from itertools import accumulate


def gasoline_start(gains: Sequence[int]) -> int:
    """Where to start so that no cyclic prefix sum is negative, given gains that sum to 0.

    The tank is lowest at some point of the lap; starting there, it never falls below that level.

    >>> gasoline_start([-2, 1, -1, 2])
    1
    """
    tank = list(accumulate(gains[:-1], initial=0))
    return tank.index(min(tank))
