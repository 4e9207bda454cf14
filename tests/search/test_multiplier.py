from fractions import Fraction
from itertools import pairwise

import pytest
from cases import family_case, small_case

import budgetmatch as bm


def dual_value(lines, budget, multiplier):
    return max(weight + multiplier * (budget - cost) for weight, cost in lines)


@pytest.mark.parametrize("strategy", ["adaptive", "heaviest", "exhaustive"])
def test_the_multiplier_of_a_small_graph_minimises_the_dual(strategy):
    for seed in range(30):
        case = small_case("uniform", seed, vertices=8, edges=10)
        case = case._replace(budget=int(case.budget))
        result = bm.solve(case.instance, case.budget, epsilon=0.7, strategy=strategy, workers=1)
        usable = [e for e, cost in enumerate(case.cost) if cost <= case.budget]
        if not usable or Fraction(*[case.cost[e] for e in usable[:2]]).denominator == 1:
            continue
        unlimited = case._replace(budget=10**6).matchings()
        lines = [(w, c) for edges, w, c in unlimited if set(edges) <= set(usable)]
        x = Fraction(result.multiplier).limit_denominator(10**6)
        for other in (x + Fraction(1, 10**4), max(0, x - Fraction(1, 10**4))):
            assert dual_value(lines, case.budget, x) <= dual_value(lines, case.budget, other)


def test_the_multiplier_is_in_the_units_of_the_data():
    items = bm.Instance.from_arrays([0, 2], [1, 3], weight=[9.5, 1.5], cost=[0.02, 0.03])
    assert bm.solve(items, 0.04, workers=1).multiplier == 50
    assert bm.solve(items, 1, workers=1).multiplier == 0


@pytest.mark.parametrize("epsilon", [0.001, 0.5])
def test_on_a_large_graph_it_predicts_what_more_budget_buys(epsilon):
    case = family_case("sparse-uniform-2000")
    step = case.budget // 20
    less, more = (
        bm.solve(case.instance, case.budget + d, epsilon=0, workers=1) for d in (-step, step)
    )
    result = bm.solve(case.instance, case.budget, epsilon=epsilon, workers=1)
    assert result.multiplier == pytest.approx((more.weight - less.weight) / (2 * step), rel=0.15)


def test_history_and_multiplier_survive_a_checkpoint(tmp_path):
    case = family_case("sparse-uniform-200")
    result = bm.solve(case.instance, case.budget, epsilon=0, workers=1, checkpoint=tmp_path)
    history = result.stats.history
    assert history[-1][1:] == (result.weight, result.upper_bound) and len(history) > 2
    assert all(a[0] <= b[0] and a[1] <= b[1] and a[2] >= b[2] for a, b in pairwise(history))
    again = bm.resume(tmp_path)
    assert (again.multiplier, again.stats.history) == (result.multiplier, history)
    assert again.stats.lagrangian == result.stats.lagrangian != []
