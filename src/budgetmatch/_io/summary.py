"""A result in plain words."""

from decimal import Decimal

from .._numbers import format_number
from .._result import Result

_PAIRS_SHOWN = 20
_STOPS = {"time_limit": "Stopped at the time limit.", "interrupted": "Interrupted."}


def percent(share: float) -> str:
    """Two digits, rounded up, so that a gap is never understated."""
    exact = Decimal(repr(share)) * 100
    return f"{exact.quantize(Decimal(1).scaleb(exact.adjusted() - 1), 'ROUND_UP').normalize():f}%"


def guarantee(result: Result) -> str:
    if result.status == "optimal":
        return "optimal: no matching within the budget is heavier"
    bound = format_number(result.upper_bound)
    words = f"within {percent(result.gap)} of the optimum, which is at most {bound}"
    return (
        words
        if result.status == "approximate"
        else f"{words} (asked for {percent(result.epsilon)})"
    )


def summary(result: Result) -> str:
    lines = [
        f"Weight     {format_number(result.weight)}",
        f"Cost       {format_number(result.cost)} of a budget of {format_number(result.budget)}",
        f"Guarantee  {guarantee(result)}",
        f"Pairs      {len(result.edges):,}",
        *(f"  {u} - {v}" for u, v in result.edges[:_PAIRS_SHOWN]),
    ]
    if len(result.edges) > _PAIRS_SHOWN:
        lines.append(f"  ... and {len(result.edges) - _PAIRS_SHOWN:,} more")
    if result.stop_reason in _STOPS:
        lines.insert(0, _STOPS[result.stop_reason])
    return "\n".join(lines)
