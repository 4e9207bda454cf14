"""Weights and costs as machine integers, for the search to compute with."""

import math
from typing import NamedTuple

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.column import Column
from budgetmatch._base.limits import limits


class Grid(NamedTuple):
    """A column counted in steps of `step` units. Sums of the counts fit int64."""

    counts: Array  # 0 for the rows that cannot be chosen
    step: int
    rounded: bool


def make_grid(column: Column, rows: Array, round_up: bool) -> Grid:
    """Count `rows` exactly if they fit, and otherwise round them all in one direction."""
    counts = np.zeros(len(column), np.int64)
    every_row = len(rows) == len(column)
    values = column.values if every_row else column.values[rows]
    if not values.any():
        return Grid(counts, 1, False)
    bits = max(1, limits.sum_bits - len(rows).bit_length())
    largest = max(abs(column.total(rows[[at]])) for at in (values.argmin(), values.argmax()))
    if values.dtype == np.int64 and largest >> 63:
        values = values.astype(object)  # the least int64 cannot be negated
    if not column.holds_floats:
        step = math.gcd(*values[:64].tolist())
        if step != 1:
            step = abs(int(np.gcd.reduce(values)))
        if (largest // step).bit_length() <= bits:
            if every_row and step == 1 and values.dtype == np.int64:
                return Grid(values, 1, False)
            counts[rows] = values if step == 1 else values // step
            return Grid(counts, step, False)
    step = 1 << max(0, largest.bit_length() - min(bits, limits.rounded_bits))
    if column.holds_floats:
        # The margin covers a float's distance from its spelling, and this arithmetic's error.
        scaled = values * (column.denominator / step)
        margin = np.abs(scaled) * 2**-48
        counts[rows] = np.ceil(scaled + margin) if round_up else np.floor(scaled - margin)
    else:
        counts[rows] = -(-values // step) if round_up else values // step
    return Grid(counts, step, True)
