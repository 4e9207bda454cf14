"""A node of the guess tree stands for all solutions that agree with its decisions."""

from fractions import Fraction
from typing import NamedTuple

from .._arrays import Array


class Scope(NamedTuple):
    """What a reduction left, shared by the nodes below it."""

    fixed: Array
    free: Array


class Node(NamedTuple):
    bound: int  # no solution of the node is heavier
    guessed: tuple[int, ...] = ()
    excluded: tuple[int, ...] = ()
    rank: int = 0  # this many of the heaviest elements are decided: guessed, or else out
    scope: Scope | None = None
    multiplier: Fraction | None = None  # the parent's, where the search begins
    exact: bool = False  # rounded values no longer suffice here
    counted: bool = False  # the parent gained from a split by cardinality

    @property
    def size(self) -> int:
        """Roughly the words of memory that the node keeps alive."""
        scope = len(self.scope.fixed) + len(self.scope.free) if self.scope else 0
        return 40 + len(self.guessed) + len(self.excluded) + scope
