import sys
from fractions import Fraction

import numpy as np
import pytest

from budgetmatch._base import _kernel


def exact_sum(values):
    sums = _kernel.decimal_sum(np.array(values, np.float64))
    return sum(multiple * Fraction(10) ** power for power, multiple in sums.items())


def test_tenths_add_up_as_written():
    assert exact_sum([0.1, 0.2]) == Fraction(3, 10)


def test_nothing_sums_to_zero():
    assert exact_sum([]) == 0


@pytest.mark.parametrize(
    "value",
    [0.0, -0.0, 1.0, -2.5, 100.0, 1 / 3, 1e22, 1e23, 2.0**63, 5e-324, sys.float_info.max],
)
def test_a_float_means_its_shortest_spelling(value):
    assert exact_sum([value]) == Fraction(repr(value))


def test_random_bit_patterns():
    values = np.frombuffer(np.random.default_rng(0).bytes(8 * 3000), np.float64)
    values = values[np.isfinite(values)].tolist()
    assert exact_sum(values) == sum(Fraction(repr(value)) for value in values)


@pytest.mark.parametrize("sign", [1, -1])
def test_digit_sums_outgrow_64_bits(sign):
    value = sign * 0.30000000000000004
    assert exact_sum([value] * 10_000) == 10_000 * Fraction(repr(value))


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_refuses_what_is_not_finite(value):
    with pytest.raises(ValueError, match="finite"):
        exact_sum([1.0, value])
