"""The exceptions that reach users."""

from fractions import Fraction


class InputError(ValueError):
    """The data or an option is not valid; the message names which."""


class InfeasibleError(InputError):
    """No spanning tree fits the budget. `least_budget` is the least that one would."""

    def __init__(self, least_budget: int | Fraction) -> None:
        super().__init__(least_budget)
        self.least_budget = least_budget

    def __str__(self) -> str:
        return f"no spanning tree fits the budget; the least that would do is {self.least_budget}"


class SolverError(RuntimeError):
    """The run could not go on, for a reason other than its input."""


class VerificationError(Exception):
    """A result or a certificate does not hold for the data."""
