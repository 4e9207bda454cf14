"""The problem that a checkpoint solves, as JSON. An oracle leaves only its fingerprint."""

from typing import Any

import numpy as np

from .._errors import InputError
from .._instance import Instance, Rules
from .._matroids.graphic import Graphic
from .._matroids.interface import Matroid
from .._matroids.linear import Linear
from .._matroids.partition import Partition


def encode_rules(rules: Rules) -> dict[str, Any]:
    """Nothing for a matching."""
    facts = {
        "problem": rules.problem != "matching" and rules.problem,
        "minimize": rules.minimize,
        "capacities": rules.capacities is not None and rules.capacities.tolist(),
        "matroids": [matroid.describe() for matroid in rules.matroids or ()],
    }
    return {key: value for key, value in facts.items() if value}


def decode_rules(facts: dict[str, Any], given: Rules | None) -> Rules:
    """Oracles come from the `given` rules, which must describe the same matroids."""
    problem = facts.get("problem", "matching")
    capacities = (
        np.array(facts.get("capacities", []), np.int64) if problem == "assignment" else None
    )
    rules = Rules(problem, facts.get("minimize", False), capacities)
    if "matroids" not in facts:
        return rules
    if given is None:
        first, second = map(_decode_matroid, facts["matroids"])
        return rules._replace(matroids=(first, second))
    same = encode_rules(given).get("matroids") == facts["matroids"]
    return rules._replace(matroids=given.matroids if same else None)


def same_rules(first: Instance, second: Instance) -> bool:
    """Of instances with the same edges, whose vertices may be numbered differently."""

    def by_edge(instance: Instance) -> object:
        problem, minimize, capacities, matroids = instance._rules
        limits = () if capacities is None else (capacities[instance._u], capacities[instance._v])
        # The same labels in both columns may or may not be the same vertices.
        ends = np.concatenate([instance._u, instance._v])
        first_seen, vertex = np.unique(ends, return_index=True, return_inverse=True)[1:]
        return problem, minimize, matroids, [x.tobytes() for x in (first_seen[vertex], *limits)]

    return by_edge(first) == by_edge(second)


def _decode_matroid(facts: dict[str, Any]) -> Matroid:
    def arrays(*keys: str) -> list[Any]:
        return [np.array(facts[key], np.int64) for key in keys]

    if facts["kind"] == "partition":
        return Partition(*arrays("blocks", "capacities"))
    if facts["kind"] == "graphic":
        return Graphic(facts["vertices"], *arrays("u", "v"))
    if facts["kind"] == "linear":
        rows = [[int(entry, 16) for entry in row] for row in facts["rows"]]
        return Linear(np.array(rows, object).reshape(len(rows), facts["size"]))
    raise InputError(
        "a checkpoint never stores an oracle; to continue this one, "
        "make the same solve_intersection call again"
    )
