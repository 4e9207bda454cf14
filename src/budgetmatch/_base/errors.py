"""The exceptions that reach users."""

import re
from collections.abc import Iterable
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


def one_line(text: str) -> str:
    """Another program's paragraph or traceback, for a message of ours."""
    line = " ".join(re.sub(r"\x1b\[[0-9;]*m", "", text).split())
    return line if len(line) <= 400 else f"{line[:400]}..."


def suggestion(word: str, known: Iterable[str]) -> str:
    from difflib import get_close_matches

    close = get_close_matches(word.lower(), known, n=1)
    return f"; did you mean {close[0]!r}?" if close else ""
