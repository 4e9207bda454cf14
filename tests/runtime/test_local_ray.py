import os
import signal
import threading
import time

import psutil
import pytest
from cases import assert_feasible, assert_guarantee, endless_case, family_case
from runtime.processes import searching

import budgetmatch as bm
from budgetmatch._runtime import pool_choice
from budgetmatch._search.tree import schedule

pytestmark = pytest.mark.xdist_group("ray-3")


def test_exhaustive_returns_the_same_matching_on_any_number_of_workers():
    case = family_case("dense-uniform-10")
    case = case._replace(weight=[w % 3 + 1 for w in case.weight], cost=[2] * 45, budget=7)
    environment = dict(os.environ)
    alone, shared = (
        bm.solve(case.instance, case.budget, epsilon=0.7, strategy="exhaustive", workers=workers)
        for workers in (1, 3)
    )
    assert (shared.indices, shared.upper_bound) == (alone.indices, alone.upper_bound)
    assert shared.stats.guesses_solved == alone.stats.guesses_solved == len(case.matchings())
    assert shared.stats.workers == 3
    assert dict(os.environ) == environment
    assert not psutil.Process().children(recursive=True)


@pytest.mark.thorough
def test_workers_prove_the_optimum_with_pruning():
    case = family_case("sparse-strong-20")
    optimum = bm.solve(case.instance, case.budget, epsilon=0, workers=1).weight
    result = bm.solve(case.instance, case.budget, epsilon=0, strategy="heaviest", workers=2)
    assert_guarantee(case, result, 0, optimum)
    assert result.stats.workers == 2


@pytest.mark.thorough
def test_workers_keep_to_the_conditions():
    case = family_case("dense-uniform-14")
    asked = {
        "epsilon": 0,
        "minimize": True,
        "cover": "all",
        "forbid": [(0, 1)],
        "require": [(2, 3)],
    }
    budget = 3 * bm.frontier(case.instance, **asked)[0].cost // 2
    optimum = bm.solve(case.instance, budget, workers=1, **asked).weight
    result = bm.solve(case.instance, budget, strategy="heaviest", workers=2, **asked)
    assert bm.verify(case.instance, result).weight == result.lower_bound == optimum
    assert result.stats.workers == 2


@pytest.mark.thorough
def test_a_long_search_moves_to_ray_by_itself_and_ctrl_c_returns_its_answer(monkeypatch):
    monkeypatch.setattr(pool_choice, "RAY_START_SECONDS", 0.2)
    monkeypatch.setattr(pool_choice, "usable_cores", lambda: 2)
    done, handler = threading.Event(), signal.getsignal(signal.SIGINT)

    def interrupt_once_workers_search():
        while not done.wait(0.2):
            if searching(psutil.Process().children(recursive=True)):
                return os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt_once_workers_search, daemon=True).start()
    case = endless_case()
    result = bm.solve(case.instance, case.budget, epsilon=0, strategy="heaviest", time_limit=120)
    done.set()
    assert_feasible(case, result)
    assert (result.stop_reason, result.stats.workers) == ("interrupted", 2)
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.thorough
def test_workers_take_the_branches_of_a_root_that_never_ends(monkeypatch, tmp_path):
    case = family_case("sparse-strong-20")
    optimum = bm.solve(case.instance, case.budget, epsilon=0, workers=1).weight

    def stall(node):
        while True:
            time.sleep(0.01)
            node.reduced.ledger.poll()

    # Only in this process, where the root runs.
    monkeypatch.setattr(schedule, "ENGINES", [("core", stall)])
    result = bm.solve(case.instance, case.budget, epsilon=0, workers=2, checkpoint=tmp_path)
    assert_guarantee(case, result, 0, optimum)
    assert result.stats.workers == 2
    assert bm.resume(tmp_path).indices == result.indices
