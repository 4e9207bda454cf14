"""What a run returns."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

Status = Literal["optimal", "approximate", "feasible"]
StopReason = Literal["finished", "time_limit", "interrupted"]


@dataclass(frozen=True, kw_only=True)
class Stats:
    """The work behind a result."""

    seconds: float
    guesses_solved: int
    guesses_pruned: int
    shards: int
    workers: int
    oracle_calls: int


@dataclass(frozen=True, kw_only=True)
class Result:
    """A matching within the budget, and how far from the optimum it can be.

    Totals are exact: ints for whole-number data, and otherwise Fractions that print as decimals.
    """

    edges: list[tuple[Any, Any]]
    """The chosen pairs, in the input's labels and order."""
    indices: list[int]
    """Their positions among the input's edges, which tell parallel edges apart."""
    weight: int | Fraction
    cost: int | Fraction
    upper_bound: int | Fraction
    """No matching within the budget is heavier."""
    gap: float
    """1 - weight / upper_bound, or 0 when both are 0."""
    status: Status
    """`optimal`, `approximate` (gap at most epsilon) or `feasible` (stopped before that)."""
    stop_reason: StopReason
    budget: int | Fraction
    epsilon: float
    stats: Stats


def relative_gap(weight: int, bound: int) -> float:
    return (bound - weight) / bound if bound else 0.0
