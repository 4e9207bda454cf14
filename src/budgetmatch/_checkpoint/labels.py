"""Vertex labels as JSON that gives back equal labels, without pickle."""

import json
from collections.abc import Callable, Hashable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from typing import Any
from uuid import UUID

import numpy as np

from budgetmatch._base.containers import plain_value
from budgetmatch._base.errors import InputError

# A datetime is a date too, so it comes first.
_FROM_TEXT: dict[type, Callable[[str], Hashable]] = {
    datetime: datetime.fromisoformat,
    date: date.fromisoformat,
    time: time.fromisoformat,
    Decimal: Decimal,
    Fraction: Fraction,
    UUID: UUID,
}


def encode_label(label: Any) -> Any:
    if isinstance(label, np.generic):
        label = plain_value(label) if label.dtype.kind in "Mm" else label.item()
    # These two are finer than the dates and durations of Python.
    if isinstance(label, np.datetime64 | np.timedelta64):
        return {"numpy": [label.dtype.name, int(label.astype(np.int64))]}
    if getattr(label, "nanosecond", 0) or getattr(label, "nanoseconds", 0):
        is_date = isinstance(label, date)
        return {"Timestamp": str(label)} if is_date else {"Timedelta": label.value}
    if isinstance(label, timedelta):
        return {"timedelta": [label.days, label.seconds, label.microseconds]}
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
    if name == "timedelta":
        return timedelta(*content)
    if name == "numpy":
        return np.int64(content[1]).astype(content[0])  # type: ignore[no-any-return]
    if name in ("Timestamp", "Timedelta"):
        return getattr(import_module("pandas"), name)(content)  # type: ignore[no-any-return]
    return next(read for kind, read in _FROM_TEXT.items() if kind.__name__ == name)(content)
