"""Weights and costs as machine integers, for the search to compute with."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._column import Column
from .._limits import limits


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
    largest = column.total(rows[[np.argmax(values)]])
    if not column.holds_floats:
        step = math.gcd(*values[:64].tolist())
        if step != 1:
            step = int(np.gcd.reduce(values))
        if (largest // step).bit_length() <= bits:
            if every_row and step == 1 and values.dtype == np.int64:
                return Grid(values, 1, False)
            counts[rows] = values if step == 1 else values // step
            return Grid(counts, step, False)
    step = 1 << max(0, largest.bit_length() - min(bits, limits.rounded_bits))
    if column.holds_floats:
        # The margin covers a float's distance from its spelling, and this arithmetic's error.
        scaled = values * (column.denominator / step)
        counts[rows] = (
            np.ceil(scaled * (1 + 2**-48)) if round_up else np.floor(scaled * (1 - 2**-48))
        )
    else:
        counts[rows] = -(-values // step) if round_up else values // step
    return Grid(counts, step, True)
