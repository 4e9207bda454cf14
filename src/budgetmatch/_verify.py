"""Checks an answer against the data, in exact arithmetic.

This shares no code with the solver. It takes only the stored numbers from an instance.
"""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ._errors import VerificationError
from ._instance import Instance
from ._numbers import Exact, format_number
from ._verify_shape import flaw_in

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]{1,4})?")


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What was checked: the answer is a solution within `budget`, with these totals."""

    weight: Fraction
    cost: Fraction
    budget: Fraction
    claimed_bound: Fraction
    """The result's `upper_bound`, or `lower_bound` when minimising. It rests on the search."""
    proven_bound: Fraction | None
    """Derived from the certificate alone; None without one."""
    proven_gap: float | None


def check_answer(
    instance: Instance,
    result: Mapping[str, Any],
    certificate: Mapping[str, Any] | None,
    budget: Fraction | None,
) -> Verification:
    stated = {key: _number(result, key) for key in ("weight", "cost", "budget", "gap", "epsilon")}
    minimize = instance._rules.minimize
    stated["bound"] = _number(result, "lower_bound" if minimize else "upper_bound")
    _require(budget in (None, stated["budget"]), f"it is for a budget of {Exact(stated['budget'])}")
    weights, weight_unit = _integers(instance._weight.values.tolist(), instance._weight.denominator)
    costs, cost_unit = _integers(instance._cost.values.tolist(), instance._cost.denominator)
    ends = list(zip(instance._u.tolist(), instance._v.tolist(), strict=True))
    chosen = _check_edges(instance, ends, result)
    weight = sum(weights[e] for e in chosen) * weight_unit
    cost = sum(costs[e] for e in chosen) * cost_unit
    for name, total in (("weight", weight), ("cost", cost)):
        _require(
            total == stated[name], f"its edges' {name} is {Exact(total)}, not {Exact(stated[name])}"
        )
    _require(cost <= stated["budget"], f"its cost of {Exact(cost)} exceeds the budget")
    _check_claims(stated, minimize, result.get("status"))
    proven = None
    if certificate is not None:
        room = math.floor(stated["budget"] / cost_unit)
        proven = _derive_bound(certificate, ends, weights, costs, room, weight_unit, cost_unit)
    return Verification(
        weight=Exact(weight),
        cost=Exact(cost),
        budget=Exact(stated["budget"]),
        claimed_bound=Exact(stated["bound"]),
        proven_bound=None if proven is None else Exact(proven),
        proven_gap=None if proven is None else float(1 - weight / proven) if proven else 0.0,
    )


def _require(condition: object, complaint: str, subject: str = "result") -> None:
    if not condition:
        raise VerificationError(f"the {subject} is rejected: {complaint}")


def _number(document: Mapping[str, Any], key: str) -> Fraction:
    value = document.get(key)
    text = format_number(value) if isinstance(value, Fraction) or type(value) is int else str(value)
    parts = text.split("/")
    _require(len(parts) <= 2 and all(map(_NUMBER.fullmatch, parts)), f"{key} is not a number")
    top, bottom, *_ = (Fraction(Decimal(part)) for part in (*parts, "1"))
    _require(bottom, f"{key} is not a number")
    return top / bottom


def _integers(values: list[Any], denominator: int) -> tuple[list[int], Fraction]:
    """The values as multiples of their greatest common unit."""
    if values and isinstance(values[0], float):
        ratios = [Decimal(repr(value)).as_integer_ratio() for value in values]
        denominator = math.lcm(*{bottom for _, bottom in ratios})
        values = [top * (denominator // bottom) for top, bottom in ratios]
    common = math.gcd(*values) or 1
    return [value // common for value in values], Fraction(common, denominator)


def _check_edges(
    instance: Instance, ends: list[tuple[int, int]], result: Mapping[str, Any]
) -> list[int]:
    def spelled(pair: Any) -> str:
        return json.dumps(pair, default=str)

    chosen, pairs = result.get("indices"), result.get("edges")
    if not (isinstance(chosen, list) and isinstance(pairs, list) and len(chosen) == len(pairs)):
        raise VerificationError(
            "the result is rejected: edges and indices must be lists of one length"
        )
    for edge, pair in zip(chosen, pairs, strict=True):
        _require(type(edge) is int and 0 <= edge < len(ends), f"the input has no edge {edge}")
        labels = [instance._labels[end] for end in ends[edge]]
        same = spelled(labels) == spelled(pair) or spelled(list(map(str, labels))) == spelled(pair)
        _require(same, f"edge {edge} is {spelled(labels)}, not {spelled(pair)}")
    flaw = flaw_in(instance, [ends[edge] for edge in chosen])
    _require(not flaw, str(flaw))
    _require(len(set(chosen)) == len(chosen), "it lists an edge twice")
    return chosen


def _check_claims(stated: dict[str, Fraction], minimize: bool, status: object) -> None:
    low, high = (stated[key] for key in (("bound", "weight") if minimize else ("weight", "bound")))
    side = "lower_bound is above" if minimize else "upper_bound is below"
    _require(low <= high, f"its {side} its weight")
    gap = 1 - low / high if high else Fraction(0)
    # The gap and epsilon are floats, and so may be off in their last digits.
    _require(
        abs(gap - stated["gap"]) <= gap / 10**12 + Fraction(1, 10**300),
        "its gap does not follow from its bound",
    )
    allowed: dict[str, Fraction | int] = {
        "optimal": 0,
        "approximate": stated["epsilon"] * (1 + Fraction(1, 10**15)),
        "feasible": 1,
    }
    _require(gap <= allowed.get(str(status), -1), f"its gap does not fit the status {status}")


def _derive_bound(
    certificate: Mapping[str, Any],
    ends: list[tuple[int, int]],
    weights: list[int],
    costs: list[int],
    room: int,
    weight_unit: Fraction,
    cost_unit: Fraction,
) -> Fraction:
    """Weak duality. Suppose that for each affordable edge

        weight <= multiplier * cost + duals of its ends + duals of the sets that hold both ends.

    A matching meets a vertex once, and has at most half a set's size inside the set, so summing
    over its edges bounds its weight.
    """
    scale, multiplier, duals, inside, parents, set_duals = _read_certificate(certificate)
    position: dict[int, int] = {}
    numbered = [[position.setdefault(end, len(position)) for end in edge] for edge in ends]
    _require(len(duals) == len(inside) == len(position), "it is for other vertices", "certificate")
    around, sizes = list(set_duals), [0] * len(parents)
    for at in range(1, len(parents)):
        around[at] += around[parents[at]]
    for at in inside:
        sizes[at] += 1
    for at in range(len(parents) - 1, 0, -1):
        sizes[parents[at]] += sizes[at]

    per_weight, per_cost = scale * weight_unit, multiplier * cost_unit
    common = per_weight.denominator * per_cost.denominator
    gain, charge = int(per_weight * common), int(per_cost * common)
    for edge, ((u, v), weight, cost) in enumerate(zip(numbered, weights, costs, strict=True)):
        excess = gain * weight - charge * cost - common * (duals[u] + duals[v])
        if excess > 0 and u != v and cost <= room:
            a, b = inside[u], inside[v]
            while a != b:
                a, b = (parents[a], b) if a > b else (a, parents[b])
            _require(
                excess <= common * around[a], f"its duals do not cover edge {edge}", "certificate"
            )
    total = (
        per_cost * room
        + sum(duals)
        + sum(z * (n // 2) for z, n in zip(set_duals, sizes, strict=True))
    )
    return math.floor(total / per_weight) * weight_unit


def _read_certificate(
    certificate: Mapping[str, Any],
) -> tuple[int, int, list[int], list[int], list[int], list[int]]:
    def natural(text: str) -> int:
        if not (text.isascii() and text.isdigit()):
            raise ValueError(text)
        return int(Decimal(text))

    _require(certificate.get("format") == 1, "its format is not 1", "certificate")
    try:
        scale, multiplier = natural(certificate["scale"]), natural(certificate["multiplier"])
        duals, inside = (
            list(map(natural, certificate["vertex_duals"])),
            list(certificate["vertex_sets"]),
        )
        parents = [parent for parent, _ in certificate["sets"]]
        set_duals = [natural(dual) for _, dual in certificate["sets"]]
    except (KeyError, TypeError, ValueError, AttributeError):
        raise VerificationError(
            "the certificate is rejected: a part is missing, negative or malformed"
        ) from None
    nested = all(type(p) is int and 0 <= p < max(at, 1) for at, p in enumerate(parents))
    placed = all(type(at) is int and 0 <= at < len(parents) for at in inside)
    _require(
        scale and nested and placed, "its scale is 0 or its sets are not nested", "certificate"
    )
    return scale, multiplier, duals, inside, parents, set_duals
