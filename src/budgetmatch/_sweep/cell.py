"""One point of the grid."""

import hashlib
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from .._numbers import format_number
from .inputs import Input
from .problem import Problem


class Budget(NamedTuple):
    value: Fraction
    is_share: bool  # of the unconstrained optimum's cost


@dataclass(frozen=True)
class Cell:
    input: Input
    budget: Budget
    epsilon: Fraction
    strategy: str
    problem: Problem
    multiplier_search: str

    @cached_property
    def description(self) -> str:
        """Part of the folder's format, since ids derive from it. So defaults add no words."""
        kind = "share" if self.budget.is_share else "budget"
        extras = (self.problem.description, self.multiplier_search)
        return (
            f"{self.input.identity}, {kind} {format_number(self.budget.value)}, "
            f"epsilon {format_number(self.epsilon)}, {self.strategy}"
        ) + "".join(f", {extra}" for extra in extras if extra not in ("matching", "newton"))

    @cached_property
    def id(self) -> str:
        return f"{_digest(self.description)[:16]}-{_digest(self.input.fingerprint)[:12]}"


def settings_part(cell_id: str) -> str:
    """What stays of an id when the input's content changes."""
    return cell_id.partition("-")[0]


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
