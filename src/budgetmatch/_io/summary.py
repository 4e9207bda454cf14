"""A result in plain words."""

import math
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from .._numbers import as_float, format_number
from .._read.reading import Reading
from .._result import Result

_PAIRS_SHOWN = 20
_PARTS = {
    "matching": "Pairs",
    "assignment": "Pairs",
    "branching": "Arcs",
    "intersection": "Elements",
}
STOPS = {"time_limit": "Stopped at the time limit.", "interrupted": "Interrupted."}


def percent(share: float) -> str:
    """Two digits, rounded up, so that a gap is never understated."""
    exact = Decimal(repr(share)) * 100
    return f"{exact.quantize(Decimal(1).scaleb(exact.adjusted() - 1), 'ROUND_UP').normalize():f}%"


def solution_name(problem: str) -> str:
    return {"tree": "spanning tree", "intersection": "common independent set"}.get(problem, problem)


def guarantee(result: Result) -> str:
    if result.status == "optimal":
        better = "lighter" if result.minimize else "heavier"
        return f"optimal: no {solution_name(result.problem)} within the budget is {better}"
    low, high = format_number(result.lower_bound), format_number(result.upper_bound)
    if not result.minimize:
        words = f"within {percent(result.gap)} of the optimum, which is at most {high}"
    elif result.lower_bound:
        # The gap is a share of the weight, which here exceeds the optimum.
        excess = percent(as_float(Fraction(result.weight) / result.lower_bound - 1))
        words = f"at most {excess} heavier than the optimum, which is at least {low}"
    else:
        words = "not yet proven near the optimum"
    return (
        words
        if result.status == "approximate"
        else f"{words} (asked for {percent(result.epsilon)})"
    )


def _what_was_read(reading: Reading, result: Result) -> list[str]:
    instance, budget = reading.instance, result.budget
    cost = instance._cost
    reasons = {
        "joining a vertex to itself": instance._u == instance._v,
        "with a weight of 0 or less": (instance._weight.values <= 0) & (result.problem != "tree"),
        "costing more than the budget": ~cost.at_most(math.floor(budget * cost.denominator)),
    }
    counted, parts = np.zeros(len(instance), bool), []
    for reason, applies in reasons.items():
        if count := np.count_nonzero(applies & ~counted):
            parts.append(f"{count:,} {reason}")
        counted |= applies
    size = f"{len(instance._labels):,} vertices, {len(instance):,} edges"
    if parts:
        size += f", of which {np.count_nonzero(counted):,} can never be chosen: {', '.join(parts)}"
    lines = [f"Read       {reading.description}", f"Graph      {size}"]
    if twins := _lookalikes(instance._labels):
        lines.append(
            f"Note       {twins[0]!a} and {twins[1]!a} look alike, but are different vertices"
        )
    return lines


def _lookalikes(labels: Sequence[object]) -> tuple[str, str] | None:
    seen: dict[str, str] = {}
    for label in labels:
        # Names of one letter often differ by case on purpose.
        if isinstance(label, str) and len(label) > 1 and not label.isdigit():
            first = seen.setdefault(unicodedata.normalize("NFKC", label).casefold(), label)
            if first != label:
                return first, label
    return None


def _budget_value(result: Result) -> list[str]:
    if result.multiplier is None:
        return []
    worth = f"{result.multiplier:.3g}"
    if 1e-6 < result.multiplier < 1e15:
        worth = f"{Decimal(worth):f}"
    verb = "saves" if result.minimize else "buys"
    return [f"Multiplier one more unit of budget {verb} about {worth} in weight"]


def summary(result: Result, reading: Reading | None = None) -> str:
    joint = " -> " if result.problem == "branching" else " - "
    lines = [
        *(_what_was_read(reading, result) if reading else ()),
        f"Weight     {format_number(result.weight)}",
        f"Cost       {format_number(result.cost)} of a budget of {format_number(result.budget)}",
        f"Guarantee  {guarantee(result)}",
        *_budget_value(result),
        f"{_PARTS.get(result.problem, 'Edges'):<10} {len(result.indices):,}",
        *(f"  {joint.join(map(str, row[:-2]))}" for row in result._rows(_PAIRS_SHOWN)),
    ]
    if len(result.indices) > _PAIRS_SHOWN:
        lines.append(f"  ... and {len(result.indices) - _PAIRS_SHOWN:,} more")
        lines[-1] += "; --output writes them all" if reading else ""
    if result.stop_reason in STOPS:
        lines.insert(0, STOPS[result.stop_reason])
    return "\n".join(lines)


def summary_html(result: Result) -> str:
    import html

    facts = "<br>".join(
        html.escape(line) for line in summary(result).splitlines() if line[0] != " "
    )
    rows = [result._columns, *result._rows(_PAIRS_SHOWN)]
    if len(result.indices) > _PAIRS_SHOWN:
        rows.append(("...",) * len(result._columns))
    table = "".join(
        "<tr>" + "".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in row) + "</tr>"
        for tag, row in zip(["th", *["td"] * len(rows)], rows, strict=False)
    )
    return f"<pre>{facts}</pre><table>{table}</table>"
