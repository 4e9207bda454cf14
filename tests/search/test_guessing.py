import itertools
import math

import pytest
from cases import Small, endless_case, family_case, root_for, small_case

import budgetmatch as bm
from budgetmatch._base.stopping import Interrupted
from budgetmatch._model.settings import STRATEGIES
from budgetmatch._runtime.worker import search_shard
from budgetmatch._search.paper import exhaustive
from budgetmatch._search.tree.nodes import Node, NodeQueue


def reducer_for(case, epsilon, strategy):
    return root_for(case.instance, case.budget, epsilon, strategy)


@pytest.mark.parametrize("kind", ["ties", "zero-cost", "near-float"])
@pytest.mark.parametrize("epsilon", [0, 0.5, 0.9])
def test_exhaustive_visits_every_guess_exactly_once(monkeypatch, kind, epsilon):
    visited = []
    solve_guess = exhaustive._solve_guess

    def recording(ledger, node, *kernel):
        visited.append(tuple(sorted(node.guessed)))
        return solve_guess(ledger, node, *kernel)

    monkeypatch.setattr(exhaustive, "_solve_guess", recording)
    p = math.ceil(2 / epsilon) if epsilon else math.inf
    for seed in range(12):
        case = small_case(kind, seed, vertices=14, edges=18)
        visited.clear()
        result = bm.solve(
            case.instance, case.budget, epsilon=epsilon, strategy="exhaustive", workers=1
        )
        guesses = [
            edges
            for edges, _, _ in case.matchings()
            if len(edges) <= p and all(case.weight[e] > 0 for e in edges)
        ]
        assert sorted(visited) == sorted(guesses)
        assert result.stats.guesses_solved == len(guesses)


@pytest.mark.parametrize("strategy", ["adaptive", "heaviest"])
def test_no_branch_holds_more_than_p_guesses(strategy):
    for seed in range(40):
        reducer = reducer_for(small_case("lumpy", seed, vertices=20, edges=30), 0.25, strategy)
        while not reducer.finished:
            shard = reducer.lend(1, 0)
            assert len(shard.nodes[0].guessed) <= 8
            reducer.absorb(search_shard(reducer.task, shard))


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("kind", ["strong", "float"])
def test_the_bound_is_true_wherever_the_search_is_interrupted(strategy, kind):
    for seed in range(12):
        case = small_case(kind, seed, vertices=12, edges=18)
        optimum = case.optimum()
        reducer = reducer_for(case, 0.02, strategy)
        for patience in itertools.cycle([1, 2, 4, 7, 12, 20, 10**6]):
            polls = itertools.count()

            def poll(polls=polls, patience=patience):
                if next(polls) >= patience:
                    raise Interrupted

            reducer.absorb(search_shard(reducer.task, reducer.lend(1, 0), poll))
            assert reducer.bound() >= optimum * reducer.task.weight.denominator
            if reducer.finished:
                break
        assert reducer.bound() <= reducer.task.cutoff(reducer.incumbent.weight)


@pytest.mark.parametrize("strategy", ["adaptive", "heaviest"])
def test_one_worker_is_deterministic(strategy):
    case = family_case("sparse-weak-30")
    first, second = (
        bm.solve(case.instance, case.budget, strategy=strategy, workers=1) for _ in range(2)
    )
    assert (first.indices, first.upper_bound) == (second.indices, second.upper_bound)
    assert first.stats.oracle_calls == second.stats.oracle_calls


def test_a_full_queue_goes_depth_first():
    queue = NodeQueue(capacity=1000, queued=[Node(0)])
    largest = leaves = 0
    while queue:
        depth = -queue.pop().bound
        leaves += depth == 12
        queue.extend([Node(-depth - 1)] * (2 if depth < 12 else 0))
        largest = max(largest, len(queue))
    assert leaves == 2**12
    assert largest <= 1000 // Node(0).size + 13


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_time_limit_returns_the_best_so_far(counted_clock, strategy):
    counted_clock.seconds_per_reading = 0.01
    case = endless_case()
    result = bm.solve(case.instance, case.budget, epsilon=0, strategy=strategy, time_limit=0.5)
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")
    assert 0 < result.weight == result.cost <= case.budget


def test_a_huge_exhaustive_run_is_announced(capsys):
    case = Small(range(200), range(200, 400), [1] * 200, [1] * 200, 100)
    bm.solve(case.instance, case.budget, epsilon=0.5, strategy="exhaustive", time_limit=0)
    assert sum(math.comb(200, size) for size in range(5)) == 66_018_451
    assert "up to 6.6e7 guesses" in capsys.readouterr().err
