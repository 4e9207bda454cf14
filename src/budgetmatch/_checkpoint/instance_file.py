"""The instance as a NumPy archive, with a JSON member for what arrays cannot hold."""

import io
import json
from typing import Any

import numpy as np

from .._column import Column
from .._instance import Instance, Rules
from .labels import decode_label, encode_label
from .rules import decode_rules, encode_rules


def encode_instance(instance: Instance) -> bytes:
    labels = instance._labels
    numbered = labels == range(len(labels))
    facts: dict[str, Any] = {"labels": len(labels) if numbered else list(map(encode_label, labels))}
    facts |= encode_rules(instance._rules)
    arrays: dict[str, Any] = {"u": instance._u, "v": instance._v}
    for name, column in (("weight", instance._weight), ("cost", instance._cost)):
        facts[f"{name}_denominator"] = hex(column.denominator)
        if column.values.dtype == object:
            facts[name] = list(map(hex, column.values))
        else:
            arrays[name] = column.values
    archive = io.BytesIO()
    np.savez(archive, facts=np.frombuffer(json.dumps(facts).encode(), np.uint8), **arrays)
    return archive.getvalue()


def decode_instance(body: bytes, given: Rules | None = None) -> Instance:
    """`given` supplies the oracles, which are never stored."""
    with np.load(io.BytesIO(body), allow_pickle=False) as archive:
        facts = json.loads(archive["facts"].tobytes())

        def column(name: str) -> Column:
            denominator = int(facts[f"{name}_denominator"], 16)
            if name in facts:
                return Column(
                    np.array([int(text, 16) for text in facts[name]], object), denominator
                )
            return Column(archive[name], denominator)

        stored = facts["labels"]
        labels = range(stored) if isinstance(stored, int) else list(map(decode_label, stored))
        columns = column("weight"), column("cost")
        return Instance(archive["u"], archive["v"], labels, *columns, decode_rules(facts, given))


def same_edges(first: Instance, second: Instance) -> bool:
    """Whether both list the same labels and numbers in the same order, however they hold them."""
    every = np.arange(len(first))
    return (
        len(first) == len(second)
        and _same_numbers(first._weight, second._weight)
        and _same_numbers(first._cost, second._cost)
        and first._pairs(every) == second._pairs(every)
    )


def _same_numbers(first: Column, second: Column) -> bool:
    if (first.denominator, first.holds_floats) == (second.denominator, second.holds_floats):
        return np.array_equal(first.values, second.values)
    every = np.arange(len(first))
    pairs = zip(first.units(every), second.units(every), strict=True)
    return all(a * second.denominator == b * first.denominator for a, b in pairs)
