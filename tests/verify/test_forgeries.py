"""Well-formed proofs of what is false. The checker must arrive at the truth all the same."""

import random
from collections import Counter

import pytest
from seeds import portion
from verify.forger import Forger
from verify.posed import PROBLEMS, certified, document, drawn


def forged(posed, forger, target, hints=()):
    steps = forger.certificate_steps(target, hints)
    return document(steps.pop("proof"), target, **steps)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_random_proofs_never_bound_below_the_optimum(problem):
    r, tally = random.Random(0), Counter()
    for seed in range(portion(250)):
        if not (posed := drawn(problem, seed)).solutions:
            continue
        forger = Forger(posed, r)
        for shortfall in (1, 1, 1, 4):
            certificate = forged(posed, forger, posed.optimum - shortfall)
            if (proven := posed.proven(certificate)) is not None:
                assert proven >= posed.optimum, (posed, certificate)
                tally["exact" if proven == posed.optimum else "loose"] += 1
                tally.update({step[0] for step in certificate["proof"]})
    assert tally["exact"] > portion(300)
    assert min(tally[kind] for kind in ("loose", "edge", "row", "pieces", "end")) > portion(10)


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.thorough
def test_nearly_optimal_duals_fix_and_prune_no_optimum_away(problem):
    r, exact = random.Random(0), 0
    for posed, real in certified(problem):
        hints = [step for step in real["proof"] if step[0] == "duals"]
        if not (posed.solutions and hints):
            continue
        forger = Forger(posed, r)
        for shortfall in (1, 1, 1, 1, 3):
            some = hints[: r.randint(1, 3)]
            certificate = forged(posed, forger, posed.optimum - shortfall, some)
            proven = posed.proven(certificate)
            assert proven is None or proven >= posed.optimum, (posed, certificate)
            exact += proven == posed.optimum
    assert exact > 80


@pytest.mark.parametrize("problem", PROBLEMS)
def test_only_a_question_without_solutions_is_proven_to_have_none(problem):
    r, tally = random.Random(0), Counter()
    for seed in range(150):
        posed = drawn(problem, seed).but(minimize=False)
        if posed.solutions and seed % 3:
            # The budget leaves the cheapest solutions, or just misses them.
            least = min(posed.result(edges)["cost"] for _, edges in posed.solutions)
            posed = posed.but(budget=max(0, least - seed % 2))
        steps = Forger(posed, r).nothing_at_all()
        tally[bool(posed.solutions), posed.is_proven_empty(steps)] += 1
        assert not tally[True, True], (posed, steps)
    assert tally[False, True] > 20 and tally[True, False] > 30


@pytest.mark.parametrize("problem", ["matching", "assignment"])
def test_a_result_with_too_few_edges_is_never_proven_to_have_the_most(problem):
    r, tally = random.Random(0), Counter()
    for seed in range(100):
        posed = drawn(problem, seed).but(cover="most")
        of_size = {len(edges): edges for _, edges in posed.solutions}
        for size, edges in of_size.items():
            certificate = document([["end"]], 0, larger=Forger(posed, r).nothing_larger(size))
            tally[size < max(of_size), posed.proven(certificate, edges) is not None] += 1
            assert not tally[True, True], (posed, certificate)
    assert tally[False, True] > 50 and tally[True, False] > 50
