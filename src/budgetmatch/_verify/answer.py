"""Checks an answer's totals and claims. It takes only the stored numbers from an instance."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from budgetmatch._base.column import Column
from budgetmatch._base.errors import VerificationError
from budgetmatch._base.numbers import Exact, format_number
from budgetmatch._model.question import Question
from budgetmatch._verify import format_1
from budgetmatch._verify.program import Program, integers
from budgetmatch._verify.proof import proven_bound, require_no_solution
from budgetmatch._verify.shape import broken_condition, flaw_in

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]{1,4})?")


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What was checked: the answer is a solution within `budget`, with these totals."""

    weight: Fraction
    cost: Fraction
    budget: Fraction | None
    claimed_bound: Fraction
    """The result's `upper_bound`, or `lower_bound` when minimising. It rests on the search."""
    proven_bound: Fraction | None
    """Derived from the certificate alone; None without one."""
    proven_gap: float | None


@dataclass(frozen=True, kw_only=True)
class Infeasibility:
    """What was proven: this problem has no solution that meets the conditions within `budget`."""

    problem: str
    conditions: dict[str, Any]
    budget: Fraction | None


def check_answer(
    question: Question,
    result: Mapping[str, Any],
    certificate: Mapping[str, Any] | None,
    budget: Fraction | None,
) -> Verification:
    stated = {key: _number(result, key) for key in ("weight", "cost", "gap", "epsilon")}
    limit = _budget_in(result, budget)
    instance, minimize = question.instance, question.statement.minimize
    stated["bound"] = _number(result, "lower_bound" if minimize else "upper_bound")
    question = question.within(limit)
    chosen = _check_edges(question, result)
    weight, cost = (_total(column, chosen) for column in (instance._weight, instance._cost))
    for name, total in (("weight", weight), ("cost", cost)):
        _require(
            total == stated[name], f"its edges' {name} is {Exact(total)}, not {Exact(stated[name])}"
        )
    _require(limit is None or cost <= limit, f"its cost of {Exact(cost)} exceeds the budget")
    total = question.statement.conditions.get("total", weight)
    _require(Fraction(total) == weight, f"its weight is not the total of {Exact(total)}")
    _check_claims(stated, minimize, result.get("status"))
    proven = None if certificate is None else _proven(certificate, question, len(chosen))
    return Verification(
        weight=Exact(weight),
        cost=Exact(cost),
        budget=None if limit is None else Exact(limit),
        claimed_bound=Exact(stated["bound"]),
        proven_bound=None if proven is None else Exact(proven),
        proven_gap=None if proven is None else float(_gap(weight, proven)),
    )


def check_infeasibility(
    question: Question, certificate: Mapping[str, Any], budget: Fraction | None
) -> Infeasibility:
    """The question is the one that the certificate states, but for its budget."""
    limit, statement = _budget_in(certificate["question"], budget), question.statement
    require_no_solution(certificate, Program(question.within(limit)))
    asked = None if limit is None else Exact(limit)
    return Infeasibility(problem=statement.problem, conditions=statement.conditions, budget=asked)


def _proven(certificate: Mapping[str, Any], question: Question, size: int) -> Fraction:
    if certificate.get("format") == 1:
        return format_1.derive_bound(certificate, question)
    return proven_bound(certificate, Program(question), size if question.wants_most_edges else None)


def _budget_in(document: Mapping[str, Any], wanted: Fraction | None) -> Fraction | None:
    limit = None if document.get("budget", "") is None else _number(document, "budget")
    asked = "no budget" if limit is None else f"a budget of {Exact(limit)}"
    _require(wanted in (None, limit), f"it is for {asked}")
    return limit


def _total(column: Column, edges: list[int]) -> Fraction:
    values, unit = integers(column.values[edges].tolist(), column.denominator)
    return sum(values) * unit


def _gap(weight: Fraction, bound: Fraction) -> Fraction:
    return abs(bound - weight) / (max(abs(weight), abs(bound)) or 1)


def _require(condition: object, complaint: str) -> None:
    if not condition:
        raise VerificationError(f"the result is rejected: {complaint}")


def _number(document: Mapping[str, Any], key: str) -> Fraction:
    value = document.get(key)
    text = format_number(value) if isinstance(value, Fraction) or type(value) is int else str(value)
    parts = text.split("/")
    _require(len(parts) <= 2 and all(map(_NUMBER.fullmatch, parts)), f"{key} is not a number")
    top, bottom, *_ = (Fraction(Decimal(part)) for part in (*parts, "1"))
    _require(bottom, f"{key} is not a number")
    return top / bottom


def _check_edges(question: Question, result: Mapping[str, Any]) -> list[int]:
    def spelled(pair: Any) -> str:
        return json.dumps(pair, default=str)

    chosen, pairs = result.get("indices"), result.get("edges")
    if not (isinstance(chosen, list) and isinstance(pairs, list) and len(chosen) == len(pairs)):
        raise VerificationError(
            "the result is rejected: edges and indices must be lists of one length"
        )
    instance, labels = question.instance, question.instance._labels
    for edge in chosen:
        _require(type(edge) is int and 0 <= edge < len(instance), f"the input has no edge {edge}")
    met = list(zip(instance._u[chosen].tolist(), instance._v[chosen].tolist(), strict=True))
    named = [[labels[u], labels[v]] for u, v in met]
    # Spelling a whole list is far quicker than spelling its items.
    if spelled(named) != spelled(pairs):
        for edge, own, pair in zip(chosen, named, pairs, strict=True):
            same = spelled(pair) in (spelled(own), spelled(list(map(str, own))))
            _require(same, f"edge {edge} is {spelled(own)}, not {spelled(pair)}")
    flaw = flaw_in(question, met) or broken_condition(question, chosen, met)
    _require(not flaw, str(flaw))
    _require(len(set(chosen)) == len(chosen), "it lists an edge twice")
    matched = {end for pair in met for end in pair}
    alone = [label for at, label in enumerate(labels) if at not in matched]
    if spelled(stated := result.get("unmatched", alone)) != spelled(alone):
        stated = Counter(map(spelled, stated)) if isinstance(stated, list) else None
        spellings = (Counter(map(spelled, each)) for each in (alone, map(str, alone)))
        _require(
            any(stated == each for each in spellings),
            "unmatched does not list the vertices that it leaves out",
        )
    return chosen


def _check_claims(stated: dict[str, Fraction], minimize: bool, status: object) -> None:
    low, high = (stated[key] for key in (("bound", "weight") if minimize else ("weight", "bound")))
    side = "lower_bound is above" if minimize else "upper_bound is below"
    _require(low <= high, f"its {side} its weight")
    gap = _gap(low, high)
    # The gap and epsilon are floats, and so may be off in their last digits.
    _require(
        abs(gap - stated["gap"]) <= gap / 10**12 + Fraction(1, 10**300),
        "its gap does not follow from its bound",
    )
    allowed: dict[str, Fraction | int] = {
        "optimal": 0,
        "approximate": stated["epsilon"] * (1 + Fraction(1, 10**15)),
        "feasible": 2,
    }
    _require(gap <= allowed.get(str(status), -1), f"its gap does not fit the status {status}")
