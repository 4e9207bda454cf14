"""Vertex labels as JSON that gives back equal labels, without pickle."""

import json
from collections.abc import Callable, Hashable
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any
from uuid import UUID

import numpy as np

from budgetmatch._base.errors import InputError

# A datetime is a date too, so it comes first.
_FROM_TEXT: dict[type, Callable[[str], Hashable]] = {
    datetime: datetime.fromisoformat,
    date: date.fromisoformat,
    Decimal: Decimal,
    Fraction: Fraction,
    UUID: UUID,
}


def encode_label(label: Any) -> Any:
    if isinstance(label, np.generic):
        label = label.item()
    if label is None or isinstance(label, str | int | float):
        return label
    if isinstance(label, tuple):
        return [encode_label(item) for item in label]
    if isinstance(label, frozenset):
        return {"frozenset": sorted(map(encode_label, label), key=json.dumps)}
    if isinstance(label, bytes):
        return {"bytes": label.hex()}
    for kind in _FROM_TEXT:
        if isinstance(label, kind):
            return {kind.__name__: str(label)}
    raise InputError(
        f"a checkpoint cannot store the label {label!r}; use strings, numbers or tuples of them"
    )


def decode_label(value: Any) -> Hashable:
    if isinstance(value, list):
        return tuple(map(decode_label, value))
    if not isinstance(value, dict):
        return value  # type: ignore[no-any-return]
    ((name, content),) = value.items()
    if name == "frozenset":
        return frozenset(map(decode_label, content))
    if name == "bytes":
        return bytes.fromhex(content)
    return next(read for kind, read in _FROM_TEXT.items() if kind.__name__ == name)(content)
