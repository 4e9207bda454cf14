"""A run that is stopped at its root returns a greedy solution, and a bound that is true."""

import numpy as np
import pytest
from cases import VALUES, assert_feasible, family_case, small_case
from seeds import portion

import budgetmatch as bm
from budgetmatch import matroids
from budgetmatch._search.fallback import greedy

pytestmark = pytest.mark.usefixtures("counted_clock")

QUESTIONS = [
    {},
    {"problem": "assignment", "capacity": 3},
    {"problem": "forest"},
    {"problem": "branching"},
    {"pairs": (0, 5)},
    {"require": [(0, 1)], "forbid": [(1, 2)]},
]


def random_matrices(side=40):
    shape = 2, side, side + 1
    return bm.Instance.from_matrices(*np.random.default_rng(0).integers(1, 1000, shape))


def stopped_and_best(solve, *arguments, **options):
    stopped = solve(*arguments, time_limit=0, workers=1, **options)
    best = solve(*arguments, epsilon=0, workers=1, **options)
    assert stopped.lower_bound <= best.weight <= stopped.upper_bound
    return stopped, best


@pytest.mark.parametrize("kind", VALUES)
def test_keeps_to_the_budget_and_bounds_the_optimum(kind):
    for seed in range(portion(60)):
        case = small_case(kind, seed)
        result = bm.solve(case.instance, case.budget, time_limit=0, workers=1)
        assert_feasible(case, result)
        assert result.upper_bound >= case.optimum()


@pytest.mark.parametrize("question", QUESTIONS, ids=str)
@pytest.mark.parametrize("budget", [None, 2000])
def test_comes_near_the_optimum_from_both_sides(question, budget):
    stopped, best = stopped_and_best(bm.solve, random_matrices(), budget, **question)
    assert best.weight / 2 <= stopped.weight <= stopped.upper_bound <= 2.5 * best.weight


@pytest.mark.parametrize("sorted_at_once", [2**12, 2**18])
def test_products_are_paired_even_if_few_of_them_are_sorted(monkeypatch, sorted_at_once):
    monkeypatch.setattr(greedy, "_FEWEST_SORTED", sorted_at_once)
    instance = bm.Instance.from_matrices(np.outer(np.arange(1, 301), np.arange(1, 301)))
    stopped, best = stopped_and_best(bm.solve, instance)
    assert 0.9 * best.weight <= stopped.weight <= stopped.upper_bound <= 1.5 * best.weight


def test_a_stop_inside_the_first_oracle_call(counted_clock):
    instance = bm.Instance.from_matrices(np.outer(np.arange(1, 41), np.arange(1, 41)))
    for readings in range(12):
        limit = readings * counted_clock.seconds_per_reading
        assert len(bm.solve(instance, time_limit=limit, workers=1).edges) == 40


def test_a_lightest_tree_is_bounded_by_each_vertex_s_lightest_edge():
    instance = family_case("dense-uniform-12").instance
    stopped, best = stopped_and_best(bm.solve, instance, problem="tree", minimize=True)
    assert best.weight / 2 <= stopped.lower_bound <= stopped.weight == best.weight


def test_two_partitions():
    rng = np.random.default_rng(0)
    sides = (matroids.PartitionMatroid(blocks, 2) for blocks in rng.integers(20, size=(2, 300)))
    stopped, best = stopped_and_best(bm.solve_intersection, *sides, rng.integers(1, 99, 300))
    assert best.weight / 2 <= stopped.weight <= stopped.upper_bound <= 2 * best.weight


def test_any_two_matroids():
    rng = np.random.default_rng(0)
    u, v, colours = rng.integers(20, size=(3, 100))
    sides = (
        matroids.GraphicMatroid(list(zip(u, v, strict=True))),
        matroids.PartitionMatroid(colours, 1),
    )
    stopped, best = stopped_and_best(bm.solve_intersection, *sides, rng.integers(1, 99, 100))
    assert best.weight / 2 <= stopped.weight <= stopped.upper_bound <= 2 * best.weight


def test_the_checkpoint_keeps_both_and_the_search_goes_on(tmp_path):
    stopped = bm.solve(
        random_matrices(), 2000, time_limit=0, workers=1, checkpoint=tmp_path / "run"
    )
    resumed = bm.resume(tmp_path / "run", workers=1)
    assert 0 < stopped.weight <= resumed.weight <= resumed.upper_bound <= stopped.upper_bound
    assert resumed.stop_reason == "finished"
