"""How a total shows: by its numbers in any language, and by its label in some."""

import re
from typing import Any

import numpy as np

from budgetmatch._base.arrays import Array

_IN_SOME_LANGUAGES = """total totals totale totalt totaal subtotal all average mean sum summe summa
    suma soma somme gesamt insgesamt gesamtsumme gesamtergebnis zwischensumme ergebnis mittelwert
    moyenne promedio razem celkem összesen yhteensä toplam итого всего
    합계 合計 合计 总计 總計 小計 小计"""
_WORDS = _IN_SOME_LANGUAGES.split()
TOTAL_WORD = re.compile(rf"(?i)\b(?:{'|'.join(_WORDS)})\b")
MEAN_WORD = re.compile(r"(?i)\b(?:average|mean|mittelwert|moyenne|promedio)\b|^all$")
# A search for these is far quicker than one for the words.
TOTAL_STEMS = [word for word in _WORDS if not any(x in word for x in _WORDS if x != word)]
_MOST_PLACES = 6


def adds_up(totals: Array, sums: Any, sizes: Any, terms: Array, or_averages: Any) -> Array:
    """Whether each total is that sum of that many terms, as far as their rounding lets one tell."""
    unit = _last_place(terms)
    with np.errstate(all="ignore"):
        slack = 1e-9 * abs(totals) + (unit < 1) * unit * np.minimum(sizes, 4 * np.sqrt(sizes)) / 2
        is_mean = abs(totals - sums / sizes) <= 1e-9 * abs(totals) + _last_place(totals) / 2
        return np.asarray((abs(totals - sums) <= slack) | (is_mean & or_averages))


def _last_place(values: Array) -> float:
    sample = np.nan_to_num(values[:1000], posinf=0, neginf=0).clip(-1e15, 1e15)
    places = (x for x in range(_MOST_PLACES) if np.allclose(sample.round(x), sample, 1e-12, 0))
    return float(10.0 ** -next(places, _MOST_PLACES))
