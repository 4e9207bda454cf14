"""A result as JSON, with every number written without loss."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .._errors import InputError
from .._numbers import format_number
from .._read.source import load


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


def as_document(given: object) -> Mapping[str, Any]:
    """A mapping as it is, or else the JSON object in that file, with its numbers exact."""
    if isinstance(given, Mapping):
        return given
    source = load(given)
    try:
        text = source.text(None)[0]
    except InputError as error:
        raise InputError(f"{source.name} is not readable as JSON: {error}") from None
    document = from_json(text, source.name)
    if not isinstance(document, dict):
        raise InputError(f"{source.name} does not hold a JSON object")
    return document


def from_json(text: str, name: str) -> Any:
    """With every number exact."""
    try:
        try:
            return json.loads(text, parse_float=Decimal)
        except ValueError:
            # Slower, but not bound by Python's limit on an integer's digits.
            return json.loads(text, parse_float=Decimal, parse_int=_integer)
    except (ValueError, RecursionError, ArithmeticError) as error:
        raise InputError(f"{name} is not readable as JSON: {error}") from None


def _integer(digits: str) -> int | Decimal:
    return int(digits) if len(digits) < 1000 else Decimal(digits)
