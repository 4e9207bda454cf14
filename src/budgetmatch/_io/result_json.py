"""A result as JSON, with every number written without loss."""

import json
from dataclasses import fields, is_dataclass
from fractions import Fraction
from typing import Any

from .._numbers import format_number


def to_json(value: Any) -> str:
    """Like `json.dumps`, which cannot write exact decimals. A third becomes the string "1/3"."""
    if is_dataclass(value):
        public = (field.name for field in fields(value) if not field.name.startswith("_"))
        return to_json({name: getattr(value, name) for name in public})
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)}: {to_json(v)}" for k, v in value.items()) + "}"
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        text = format_number(value)
        return json.dumps(text) if "/" in text else text
    return json.dumps(value, default=str)
