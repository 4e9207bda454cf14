"""How people write one number: signs, currencies, grouped digits and either decimal mark."""

import re
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import NamedTuple

from budgetmatch._base.caller import setting
from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import as_ratio, shown

LONGEST_NUMBER = 10_000
CURRENCY_CODES = "USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR"
_CURRENCY = rf"[A-Z]{{0,2}}[$¢£¤¥฿\u20a0-\u20bf\uffe5]|{CURRENCY_CODES}|kr\.?|zł|Kč|Fr\.|Rs\.?"
_FRAME = re.compile(
    rf"(?P<sign>[-+])? ?(?:(?P<before>{_CURRENCY}) ?(?P<inner>[-+])? ?)?"
    r"(?P<digits>[0-9.,' ]*[0-9.,])(?P<exponent>[eE][-+]?[0-9]+)?"
    rf"(?: ?(?P<after>{_CURRENCY}|%))?(?P<trailing>-)?"
)
# The Accounting format of a spreadsheet shows 0 as a dash beside the currency.
_ACCOUNTING_ZERO = re.compile(rf"({_CURRENCY}) ?[-\u2014]|[-\u2014] ?({_CURRENCY})")
_NOT_FINITE = ("nan", "inf", "infinity")
_RATIO = re.compile(r"[-+]?[0-9]+/[0-9]+")
_FULL_WIDTH = {ord(c) + 0xFEE0: c for c in "0123456789.,+-%"}
_PLAIN_CHARACTERS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"}) | _FULL_WIDTH


def _digits_pattern(mark: str, separator: str) -> re.Pattern[str]:
    thousands = rf"[1-9][0-9]{{0,2}}([{separator}' ])[0-9]{{3}}(?:\2[0-9]{{3}})*"
    lakhs = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == "." else "(?!)"
    return re.compile(rf"([0-9]*|{thousands}|{lakhs})(?:[{mark}](?P<places>[0-9]*))?")


_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}


class Spelled(NamedTuple):
    readings: dict[str, Fraction]  # by each decimal mark under which the text is a number
    currency: str | None  # or the percent sign

    @property
    def ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


def read_spelling(text: str) -> Spelled:
    """The ValueError's message completes a sentence about the value.

    >>> read_spelling("1.234,5 €")
    Spelled(readings={',': Fraction(2469, 2)}, currency='€')
    """
    if len(text) > LONGEST_NUMBER:
        raise ValueError(f"must have at most {LONGEST_NUMBER:,} characters")
    text = " ".join(text.translate(_PLAIN_CHARACTERS).split())
    if _RATIO.fullmatch(text):
        return Spelled(dict.fromkeys(_DIGITS, Fraction(*as_ratio(text))), None)
    if zero := _ACCOUNTING_ZERO.fullmatch(text):
        return Spelled(dict.fromkeys(_DIGITS, Fraction(0)), zero[1] or zero[2])
    bracketed = text.startswith("(") and text.endswith(")")
    frame = _FRAME.fullmatch(text[1:-1] if bracketed else text)
    readings = {}
    if frame and not (frame["before"] and frame["after"]):
        signs = "-" * bracketed + "".join(
            frame[part] or "" for part in ("sign", "inner", "trailing")
        )
        for mark, pattern in _DIGITS.items():
            digits = pattern.fullmatch(frame["digits"])
            if digits and (digits[1] or digits["places"]) and len(signs) < 2:
                whole = re.sub("[^0-9]", "", digits[1])
                plain = f"{signs}0{whole}.{digits['places'] or ''}{frame['exponent'] or ''}"
                readings[mark] = Fraction(*as_ratio(plain)) / (100 if frame["after"] == "%" else 1)
                # With an exponent, a lone separator is always the decimal mark.
                if frame["exponent"] and whole != digits[1]:
                    del readings[mark]
    if not frame or not readings:
        infinite = text.lower().lstrip("+-") in _NOT_FINITE
        raise ValueError("must be finite" if infinite else "must be a number")
    return Spelled(readings, frame["before"] or frame["after"])


def is_number(cell: object) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, Real | Decimal)
    if cell.isascii() and cell.replace(".", "", 1).isdigit():
        return True
    if cell.isalpha() and cell.lower() not in _NOT_FINITE:
        return False
    try:
        read_spelling(cell)
    except ValueError as error:
        return str(error) != "must be a number"
    return True


def spelled_option(
    name: str, text: str, stated: str | None, in_file: str | None, percent: bool = False
) -> Fraction:
    """A number on the command line, given the decimal marks of `--decimal` and of the file.

    `percent` is whether the numbers that it is compared with are percentages.
    """
    try:
        spelled = read_spelling(text)
    except ValueError as error:
        raise InputError(f"{name} {error}, got {shown(text)}") from None
    if spelled.currency == "%" and not percent:
        raise InputError(f"{name} must be an amount and not a share, got {shown(text)}")
    if not spelled.ambiguous:
        return next(iter(spelled.readings.values()))
    # A point is the command line's usual mark, so a file of decimal commas leaves it in doubt.
    mark = stated or (in_file if "," in text else "." if in_file != "," else None)
    if mark is None:
        raise InputError(
            f"{name} {shown(text)} is ambiguous; leave out the thousands separator, or pass "
            f"{setting('decimal', '.', ',')}"
        )
    return spelled.readings[mark]
