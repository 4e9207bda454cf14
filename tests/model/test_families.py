import hashlib

import numpy as np
import pytest

from budgetmatch._base.errors import InputError
from budgetmatch._model.families import BENCHMARK_CASES, _nearest_neighbours, make_case

# Name, seed, edges, budget and checksum. Benchmark figures are comparable only while these hold.
PINNED = [
    ("sparse-uniform-200", 0, 968, 122_090, "b6f460394b16d228"),
    ("sparse-uniform-2000", 0, 9_970, 1_246_413, "4cc084898bb41608"),
    ("sparse-uniform-20000", 0, 99_973, 12_496_590, "f10d8b9248c97949"),
    ("sparse-uniform-200000", 0, 999_969, 124_927_566, "65d9cde8852276fc"),
    ("sparse-weak-2000", 0, 9_970, 1_248_379, "1a52c136c1c53347"),
    ("sparse-weak-2000", 1, 9_969, 1_235_267, "4d97711f54738577"),
    ("sparse-weak-2000", 2, 9_961, 1_244_834, "3078d1391f922506"),
    ("sparse-strong-200", 0, 968, 126_502, "4d38df45f491e908"),
    ("sparse-strong-2000", 0, 9_970, 1_248_379, "1f76027467e80b8c"),
    ("sparse-lumpy-200", 0, 968, 8_050_000, "0a0138aab9e27929"),
    ("dense-uniform-400", 0, 79_800, 20_009, "a7287183e76c4679"),
    ("dense-weak-200", 0, 19_900, 124_803, "14c9d8cbb4c0a652"),
    ("dense-lumpy-60", 0, 1_770, 8_050_000, "f9bde9ae0004c5d5"),
    ("assign-uniform-400", 0, 40_000, 20_022, "7dd54fe1465ff016"),
    ("assign-uniform-2000", 0, 1_000_000, 99_993, "015cf4fefef0a4d1"),
    ("assign-weak-400", 0, 40_000, 249_521, "365b2b9e160dcf16"),
    ("assign-strong-100", 0, 2_500, 63_825, "b1518dc48fb4253f"),
    ("rides-geo-2000", 0, 11_032, 536_231, "6493cefddb0624ed"),
    ("rides-geo-2000", 1, 10_978, 539_082, "4bfb8d593454e60a"),
    ("rides-geo-2000", 2, 10_987, 535_961, "94659793b36d41ca"),
    ("rides-geo-20000", 0, 114_795, 2_927_097, "19a96a94fe03ea97"),
    ("knapsack-weak-20000", 0, 10_000, 12_501_714, "242247c8a5139872"),
    ("knapsack-strong-2000", 0, 1_000, 1_289_909, "90e507d177523d50"),
]


@pytest.mark.parametrize(("name", "seed", "edges", "budget", "checksum"), PINNED)
def test_cases_never_change(name, seed, edges, budget, checksum):
    case = make_case(name, seed)
    columns = np.array([case.u, case.v, case.weight, case.cost], "<i8")
    assert (len(case.u), case.budget) == (edges, budget)
    assert hashlib.sha256(columns.tobytes()).hexdigest()[:16] == checksum


def test_every_benchmark_case_is_pinned():
    assert {name for name, *_ in PINNED} == set(BENCHMARK_CASES)


@pytest.mark.parametrize("vertices", [2, 3, 11])
@pytest.mark.parametrize(
    "family", ["sparse-uniform", "dense-weak", "assign-strong", "knapsack-lumpy", "rides-geo"]
)
def test_tiny_and_odd_sizes_give_simple_graphs(family, vertices):
    case = make_case(f"{family}-{vertices}")
    pairs = list(zip(case.u.tolist(), case.v.tolist(), strict=True))
    assert len(set(pairs)) == len(pairs) == len(case.weight) == len(case.cost)
    assert all(0 <= u < v < vertices for u, v in pairs)
    assert case.budget >= 0


@pytest.mark.parametrize("size", [11, 1100])
def test_nearest_neighbours_agree_with_all_pairs(size):
    points = np.random.default_rng(size).random((size, 4)) * 10**4
    squared = ((points[:, None] - points) ** 2).sum(2)
    assert np.array_equal(_nearest_neighbours(points, 10), np.argsort(squared, axis=1)[:, 1:11])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("", "unknown case"),
        ("sparse-uniform", "unknown case"),
        ("sparse-geo-10", "unknown case"),
        ("rides-uniform-10", "unknown case"),
        ("sparse-uniform--5", "unknown case"),
        ("sparse-uniform-1e3", "unknown case"),
        ("sparse-uniform-1", "at least 2 vertices"),
        ("dense-uniform-1000000", "too large"),
    ],
)
def test_bad_names_are_refused(name, message):
    with pytest.raises(InputError, match=message):
        make_case(name)


def test_a_negative_seed_is_refused():
    with pytest.raises(InputError, match="seed"):
        make_case("sparse-uniform-10", -1)
