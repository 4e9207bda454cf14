"""The questions that the algorithms ask of a matroid on the elements 0..size-1."""

from typing import Any, NamedTuple, Protocol

from budgetmatch._base.arrays import Array
from budgetmatch._base.errors import InputError
from budgetmatch._base.stopping import Poll


class Circuits(NamedTuple):
    """`outside[i]` can replace `inside[i]`, and cannot simply be added. Both are elements."""

    inside: Array
    outside: Array


class TooLarge(Exception):
    """There are more pairs than were asked for."""


class Matroid(Protocol):
    size: int

    def minor(self, contracted: Array, kept: Array) -> "Matroid":
        """What can join the independent set `contracted`, with `kept` numbered from 0."""

    def is_independent(self, elements: Array) -> bool: ...

    def loops(self) -> Array:
        """For each element, whether it is dependent on its own."""

    def greedy(self, order: Array, poll: Poll) -> Array:
        """The elements that are independent of those taken before them, in this order."""

    def circuits(self, inside: Array, outside: Array, most: int, poll: Poll) -> Circuits:
        """`inside` is independent, and `outside` has no loops. May raise `TooLarge`."""

    def check(self) -> None:
        """Try the axioms, where they are not certain."""
        return

    def describe(self) -> dict[str, Any]:
        """As JSON, for a checkpoint."""


def broken_axioms(evidence: str) -> InputError:
    return InputError(f"an oracle does not describe a matroid: {evidence}")
