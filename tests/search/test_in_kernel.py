"""Guesses solved in the kernel, and in batches, against the general code and brute force."""

import itertools

import pytest
from brute_force import exact
from cases import assert_guarantee, family_case, root_for, small_case
from seeds import portion

import budgetmatch as bm
from budgetmatch._base.stopping import Interrupted
from budgetmatch._runtime import shards
from budgetmatch._runtime.worker import search_shard
from budgetmatch._search.paper import exhaustive, in_kernel


def solve(case, **options):
    return bm.solve(case.instance, case.budget, workers=1, **options)


@pytest.mark.parametrize("batch", [1, 2, 64])
@pytest.mark.parametrize("kind", ["strong", "even", "wide"])
def test_the_guarantee_holds_for_any_size_of_batch(monkeypatch, kind, batch):
    monkeypatch.setattr(in_kernel, "_LARGEST_BATCH", batch)
    for seed, epsilon in itertools.product(range(portion(40)), (0, 0.05)):
        case = small_case(kind, seed, vertices=14, edges=20)
        assert_guarantee(case, solve(case, epsilon=epsilon, strategy="heaviest"), epsilon)


@pytest.mark.parametrize("strategy", ["heaviest", "exhaustive"])
def test_required_edges_need_not_lie_on_the_grid(strategy):
    for seed in range(40):
        rest = small_case("even", seed, vertices=12, edges=16)
        columns = ([*column, x] for column, x in zip(rest[:4], (20, 21, -7, 3), strict=True))
        case = type(rest)(*columns, rest.budget + 3)
        result = solve(case, epsilon=0, strategy=strategy, require=[(20, 21)])
        assert exact(result.weight) == result.upper_bound == rest.optimum() - 7


@pytest.mark.parametrize("epsilon", [0, 0.7])
def test_exhaustive_counts_as_the_general_code_does(monkeypatch, epsilon):
    case = family_case("sparse-weak-12")
    quick = solve(case, epsilon=epsilon, strategy="exhaustive")
    monkeypatch.setattr(exhaustive, "kernel_guesses", lambda task: None)
    general = solve(case, epsilon=epsilon, strategy="exhaustive")
    assert quick.stats.guesses_solved == general.stats.guesses_solved > 100
    assert quick.upper_bound == general.upper_bound


def test_a_stop_within_a_batch_counts_no_guess_twice(monkeypatch):
    case = family_case("sparse-weak-12")
    reducer = root_for(case.instance, case.budget, 0, "exhaustive")
    calls, solve_guess = itertools.count(1), in_kernel.KernelGuesses.solve

    def stopping(*arguments, **options):
        if next(calls) % 3 == 0:
            raise Interrupted
        return solve_guess(*arguments, **options)

    monkeypatch.setattr(in_kernel.KernelGuesses, "solve", stopping)
    while not reducer.finished:
        reducer.absorb(search_shard(reducer.task, reducer.lend(1, 0)))
    assert reducer.work.guesses_solved == len(case.matchings())


@pytest.mark.parametrize("name", ["sparse-weak-60", "sparse-strong-40"])
def test_batches_keep_the_order_of_single_nodes(monkeypatch, name):
    def outcome():
        result = solve(family_case(name), epsilon=0, strategy="heaviest")
        return result.indices, result.stats.guesses_solved, result.stats.oracle_calls

    batched = outcome()
    monkeypatch.setattr(shards, "nodes_per_batch", lambda task: 1)
    assert outcome() == batched
