import random
import time
from itertools import combinations

import pytest
from cases import endless_case
from matroids.kinds import pair_case

import budgetmatch as bm
from budgetmatch.matroids import OracleMatroid, PartitionMatroid, UniformMatroid


def solve_with(function, size=4, **options):
    pair = OracleMatroid(size, function), UniformMatroid(size, size)
    return bm.solve_intersection(*pair, range(1, size + 1), [1] * size, budget=3, **options)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda s: 1 / (2 - len(s)) > 0, r"an oracle raised ZeroDivisionError.* on \{\d, \d\}"),
        (lambda s: None, "must return True or False, but returned None"),
        (lambda s: len(s) > 0, r"does not describe a matroid.*\{\} is independent"),
        (lambda s: s <= {0} or s <= {1, 2, 3}, "does not describe a matroid"),
    ],
    ids=["raises", "no answer", "empty set", "no exchange"],
)
def test_a_faulty_oracle_gives_a_clear_error(function, message):
    with pytest.raises(bm.InputError, match=message):
        solve_with(function)


@pytest.mark.parametrize("strategy", ["adaptive", "heaviest"])
def test_a_family_that_is_no_matroid_never_gives_an_infeasible_answer(strategy):
    caught = 0
    for seed in range(120):
        r, case = random.Random(seed), pair_case("uniform", "partition", seed, m=7)
        small = (frozenset(s) for size in (2, 3) for s in combinations(range(7), size))
        refused = {s for s in small if r.random() < 0.2}

        def holds(chosen, refused=refused):
            return len(chosen) <= 3 and chosen not in refused

        options = {"budget": sum(case.cost) // 3, "epsilon": 0, "strategy": strategy, "workers": 1}
        try:
            result = bm.solve_intersection(OracleMatroid(7, holds), *case[1:4], **options)
        except bm.InputError as error:
            assert "does not describe a matroid" in str(error)
            caught += 1
        else:
            assert holds(frozenset(result.indices)) and case.second.is_independent(result.indices)
    assert 0 < caught < 120


def test_an_oracle_that_fails_midway_leaves_a_checkpoint_that_continues(tmp_path):
    case, calls = pair_case("oracle", "graphic", 2, m=12), []

    def solve(fail_at):
        def holds(chosen):
            calls.append(chosen)
            if len(calls) == fail_at:
                raise OSError("the database went away")
            return case.first.is_independent(chosen)

        calls.clear()
        options = {"epsilon": 0, "strategy": "heaviest", "checkpoint": fail_at and tmp_path}
        return bm.solve_intersection(
            OracleMatroid(12, holds), *case[1:4], budget=case.budget, workers=1, **options
        )

    solve(None)
    with pytest.raises(bm.InputError, match="the database went away"):
        solve(len(calls) * 3 // 4)
    assert solve(-1).weight == case.optimum()


def test_an_oracle_resumes_only_by_the_same_call(tmp_path):
    def at_most(count):
        return lambda chosen: len(chosen) <= count

    assert solve_with(at_most(2), checkpoint=tmp_path, time_limit=0).stop_reason == "time_limit"
    with pytest.raises(bm.InputError, match="same solve_intersection call"):
        bm.resume(tmp_path)
    with pytest.raises(bm.InputError, match="different problem"):
        solve_with(at_most(3), checkpoint=tmp_path)
    assert solve_with(at_most(2), checkpoint=tmp_path).indices == [2, 3]


def test_a_slow_oracle_is_stopped_by_the_time_limit():
    case = endless_case(30)

    def holds(chosen):
        time.sleep(0.001)
        return len(chosen) <= 20

    pair = OracleMatroid(30, holds), PartitionMatroid([e % 10 for e in range(30)], 2)
    options = {"budget": case.budget, "epsilon": 0, "time_limit": 1, "workers": 1}
    result = bm.solve_intersection(*pair, case.weight, case.cost, **options)
    assert result.stop_reason == "time_limit" and result.cost <= case.budget
