from fractions import Fraction
from itertools import pairwise

import pytest
from cases import VALUES, Small, exact, family_case, small_case

import budgetmatch as bm
from budgetmatch._report.curve import curve_of


def brute_force_curve(case):
    affordable = [row for row in zip(*case[:4], strict=True) if exact(row[3]) <= case.budget]
    columns = [[row[at] for row in affordable] for at in range(4)]
    unlimited = Small(*columns, sum(map(exact, columns[3])))
    lines = {(weight, cost) for _, weight, cost in unlimited.matchings()}
    return lambda x: max(weight + x * (case.budget - cost) for weight, cost in lines)


@pytest.mark.parametrize("kind", VALUES)
def test_the_curve_and_its_least_multiplier_are_exact(kind):
    for seed in range(8):
        case = small_case(kind, seed, edges=12)
        z = brute_force_curve(case)
        curve = curve_of(bm.solve(case.instance, case.budget, workers=1))
        corners, best, step = curve.corners(), curve.best.multiplier, Fraction(1, 10**900)
        assert curve.optimal and curve.complete
        # A convex function that meets a chord at its ends and its middle is that chord.
        for (x0, y0), (x1, y1) in pairwise(corners):
            assert (z(x0), z((x0 + x1) / 2), z(x1)) == (y0, (y0 + y1) / 2, y1)
        assert corners[0][0] == 0 and corners[-1][0] > best
        assert curve.height(curve.best) == z(best) <= z(best + step)
        assert best == 0 or z(best - step) > z(best)


@pytest.mark.parametrize("kind", ["float", "wide", "huge"])
def test_the_rounding_for_large_graphs_stays_close_to_the_curve(kind, monkeypatch):
    monkeypatch.setattr("budgetmatch._report.curve._SMALL_GRAPH", 0)
    for seed in range(5):
        case = small_case(kind, seed, edges=12)
        z = brute_force_curve(case)
        for x, y in curve_of(bm.solve(case.instance, case.budget, workers=1)).corners():
            assert z(x) <= y <= z(x) * (1 + Fraction(1, 10**9))


def test_a_large_graph_gets_an_exact_minimum_from_few_tangents():
    case = family_case("sparse-uniform-2000")
    result = bm.solve(case.instance, case.budget, workers=1)
    curve = curve_of(result)
    assert not curve.complete and len(curve.tangents) < 60
    assert result.weight <= curve.height(curve.best) == min(y for _, y in curve.corners())
    assert result.multiplier == pytest.approx(curve.best.multiplier, rel=0.1)
