"""Whole guesses in the kernel, against brute force."""

import random
from fractions import Fraction

import numpy as np
import pytest
from cases import Small

from budgetmatch._base import _kernel
from budgetmatch._base.stopping import Interrupted, never_stop

NOTHING_KNOWN = (0, 2**62 - 1)
HINTS = [(0, 1), (1, 1), (7, 5), (1, 2**62 - 1), (2**62 - 1, 1), (2**62 - 1, 2**62 - 2)]
VALUES = {
    "uniform": lambda r: (r.randint(1, 100), r.randint(0, 100)),
    "ties": lambda r: (r.randint(1, 3), r.randint(0, 2)),
    "strong": lambda r: ((c := r.randint(1, 60)) + 10, c),
    "widest": lambda r: (r.randrange(2**57, 2**58), r.randrange(2**57, 2**58)),
    "lopsided": lambda r: (r.choice([1, 2**58 - r.randint(1, 9)]), r.choice([1, 2**57])),
}


def ranked_case(kind, seed):
    """Its edges come heaviest first, so that each is its own rank."""
    r = random.Random(f"{kind} {seed}")
    n, m = r.randint(3, 10), r.randint(1, 15)
    weight, cost = zip(*sorted((VALUES[kind](r) for _ in range(m)), reverse=True), strict=True)
    u, v = zip(*(r.sample(range(n), 2) for _ in range(m)), strict=True)
    case = Small(u, v, weight, cost, sum(r.sample(cost, min(m, r.randint(1, 4)))))
    return case, _kernel.RankedInstance(n, *map(np.array, case[:4]), np.arange(m), case.budget)


def agreeing(matchings, guessed, rank):
    return [x for x in matchings if tuple(e for e in x[0] if e < rank) == guessed]


def least_dual(lines, budget):
    crossings = {(w - x) / (c - y) for w, c in lines for x, y in lines if c > budget >= y and w > x}
    return min(max(w + at * (budget - c) for w, c in lines) for at in {0, *crossings})


@pytest.mark.parametrize("kind", VALUES)
def test_the_bound_is_the_least_dual_and_the_patch_loses_two_edges_at_most(kind):
    for seed in range(120):
        case, ranked = ranked_case(kind, seed)
        affordable = {edges: weight for edges, weight, _ in case.matchings()}
        guessed = random.Random(seed).choice(list(affordable))[:1]
        rank = guessed[0] + 1 if guessed else 0
        free = [e for e in range(rank, len(case.u)) if (*guessed, e) in affordable]
        assert ranked.free_edges(guessed, rank, 99) == [(e, e) for e in free]
        unlimited = agreeing(case._replace(budget=2**99).matchings(), guessed, rank)
        lines = {(w, c) for edges, w, c in unlimited if set(edges) <= {*guessed, *free}}
        least = least_dual(lines, case.budget)
        for hint in HINTS:
            reduced = _kernel.ReducedInstance(ranked, guessed, rank)
            bound, ratio, count, best, _ = reduced.solve(hint, NOTHING_KNOWN, -1, never_stop)
            assert (bound, count) == (least // 1, len(free))
            assert max(w + Fraction(*ratio) * (case.budget - c) for w, c in lines) == least
            lost = bound - affordable[tuple(sorted(best))]
            assert 0 <= lost <= sum(case.weight[e] for e in free[:2])


@pytest.mark.parametrize("kind", VALUES)
def test_each_dissent_is_bounded_and_no_matching_is_passed_over(kind):
    ways = set()
    for seed in range(400):
        case, ranked = ranked_case(kind, seed)
        matchings, optimum = case.matchings(), int(case.optimum())
        for cutoff in (-1, optimum * 9 // 10, optimum - 1, optimum):
            reduced = _kernel.ReducedInstance(ranked, (), 0)
            assert reduced.solve((1, 1), NOTHING_KNOWN, cutoff, never_stop)[0] >= optimum
            dissents, _, _ = reduced.follow_agreement(99, NOTHING_KNOWN, cutoff, never_stop)
            guessed, rank, seen = (), 0, 0
            for at, edge, held, bound, _, searched in dissents:
                rank = at + 1
                guessed, other = ((*guessed, edge), guessed)[:: 1 if held else -1]
                weights = [weight for _, weight, _ in agreeing(matchings, other, rank)]
                assert max(weights) <= bound and (searched or bound <= cutoff)
                seen += len(weights)
                ways.add((held, searched))
            assert seen + len(agreeing(matchings, guessed, rank)) == len(matchings)
    assert ways >= {(True, True), (False, True), (False, False)}


def test_a_long_search_is_polled():
    def stop():
        raise Interrupted

    rng, n, m = np.random.default_rng(0), 100_000, 600_000
    u = rng.integers(n, size=m)
    v, cost = (u + rng.integers(1, n, m)) % n, rng.integers(1, 10**6, m)
    ranked = _kernel.RankedInstance(n, u, v, cost + 1000, cost, np.arange(m), 10**10)
    with pytest.raises(Interrupted):
        _kernel.ReducedInstance(ranked, (), 0).solve((1, 2), NOTHING_KNOWN, -1, stop)


@pytest.mark.parametrize("guessed", [(0, 0), (0, 1), (2,), (3,), (-1,)])
def test_a_guess_must_be_an_affordable_matching(guessed):
    u, cost = np.arange(3), np.array([1, 1, 9])
    ranked = _kernel.RankedInstance(4, u, u + 1, cost, cost, u, 5)
    with pytest.raises(ValueError, match="no affordable matching"):
        _kernel.ReducedInstance(ranked, guessed, 3)


def test_totals_that_could_overflow_are_refused():
    u, huge = np.arange(2), np.full(2, 2**61)
    with pytest.raises(ValueError, match="too large"):
        _kernel.RankedInstance(3, u, u + 1, huge, huge, u, 5)
