"""A pass that stops proves what it says, and one that contradicts the search fails."""

import os
import re
import signal
import warnings
from dataclasses import replace

import pytest

import budgetmatch as bm
from benchmarks.cases import instance_of, make
from budgetmatch._base.limits import Effort, starved
from budgetmatch._proof.prover import Prover
from budgetmatch._run.run import Run
from budgetmatch._search.engines import schedule
from budgetmatch._verify import proof as checker
from budgetmatch._verify import steps

CASE = make("sparse-uniform-200")
INSTANCE = instance_of(CASE)


@pytest.fixture
def proof(tmp_path):
    return tmp_path / "proof.json"


@pytest.fixture
def long_proof():
    """Without the recursion, the proof of the case takes many splits."""
    with starved(proof=Effort(0, 0)):
        yield


def cut_short(proof, cause, **options):
    """The result, and the bound that the warning names and the file proves."""
    with pytest.warns(RuntimeWarning, match=cause) as caught:
        result = bm.solve(INSTANCE, CASE.budget, epsilon=0, workers=1, certificate=proof, **options)
    said = int(re.search(r"only a bound of (\d+)", str(caught[0].message))[1])
    assert result.weight < bm.verify(INSTANCE, result, proof).proven_bound == said
    return result, said


def test_more_time_proves_more(proof, long_proof, counted_clock):
    stops = [cut_short(proof, "the time limit came", time_limit=x) for x in (0, 0.15, 0.3)]
    assert [result.stop_reason for result, _ in stops] == ["time_limit", "finished", "finished"]
    assert stops[0][1] > stops[1][1] > stops[2][1]


def test_ctrl_c(proof, long_proof, monkeypatch):
    expand = Prover.expand

    def interrupted(prover, branch):
        if branch.depth == 2:
            os.kill(os.getpid(), signal.SIGINT)
        expand(prover, branch)

    monkeypatch.setattr(Prover, "expand", interrupted)
    assert cut_short(proof, "interrupted")[0].status == "optimal"


@pytest.mark.parametrize("size", [300, 5000, 20_000])
def test_the_limit_on_size(proof, long_proof, monkeypatch, size):
    monkeypatch.setattr(steps, "most_bytes", lambda _: size)
    cut_short(proof, f"its limit of {size / 10**6:g} MB")
    assert proof.stat().st_size <= size


@pytest.mark.parametrize(
    ("name", "limit", "words"),
    [
        ("DEEPEST", 2, "splits of one path"),
        ("most_held", lambda _: 600, "splits of one path"),
        ("most_work", lambda _: 5000, "work of checking"),
    ],
)
def test_the_other_limits(proof, long_proof, monkeypatch, name, limit, words):
    monkeypatch.setattr(steps, name, limit)
    monkeypatch.setattr(checker, name, limit, raising=False)
    cut_short(proof, words)


def test_an_unproven_largest_size_proves_nothing(proof, monkeypatch):
    monkeypatch.setattr(steps, "most_bytes", lambda _: 300)
    with pytest.warns(RuntimeWarning, match="proves nothing"):
        result = bm.solve(INSTANCE, 5000, cover="most", certificate=proof)
    with pytest.raises(bm.VerificationError, match="more edges"):
        bm.verify(INSTANCE, result, proof)


def test_a_lack_of_memory_does_not_cost_the_answer(proof, monkeypatch):
    monkeypatch.setattr(Prover, "begin", lambda *_: bytearray(2**62))
    with pytest.warns(RuntimeWarning, match="out of memory"):
        assert bm.solve(INSTANCE, CASE.budget, epsilon=0, certificate=proof).status == "optimal"


def test_depth_first_proves_the_same(proof, long_proof):
    with starved(open_edges=0), warnings.catch_warnings(action="error"):
        result = bm.solve(INSTANCE, CASE.budget, epsilon=0, workers=1, certificate=proof)
    assert bm.verify(INSTANCE, result, proof).proven_bound == result.weight


def test_progress(proof, long_proof, counted_clock, capsys):
    counted_clock.seconds_per_reading = 0.01
    bm.solve(INSTANCE, CASE.budget, epsilon=0, workers=1, certificate=proof, progress=True)
    assert re.search(r"\d+ branches, proven bound \d+", capsys.readouterr().err)


@pytest.mark.parametrize("recursion", [Effort(10**5, 10**6), Effort(0, 0)])
def test_an_engine_that_claims_too_much_is_caught(proof, monkeypatch, recursion):
    def boastful(node):
        yield schedule.Bound(node.plain, node.reduced.known)

    optimum = bm.solve(INSTANCE, CASE.budget, epsilon=0, workers=1).weight
    monkeypatch.setattr(schedule, "ENGINES", [("core", boastful)])
    assert bm.solve(INSTANCE, CASE.budget, epsilon=0, workers=1).upper_bound < optimum
    with starved(proof=recursion), pytest.raises(bm.SolverError, match="the solver was wrong"):
        bm.solve(INSTANCE, CASE.budget, epsilon=0, workers=1, certificate=proof)
    assert not proof.exists()


def test_a_false_claim_of_no_solution_is_caught(proof, monkeypatch):
    def refuse(*_):
        raise bm.InfeasibleError

    monkeypatch.setattr(Run, "search", refuse)
    with pytest.raises(bm.SolverError, match="the solver was wrong"):
        bm.solve(INSTANCE, CASE.budget, pairs=20, certificate=proof)


def test_too_few_edges_for_the_most_are_caught(proof, monkeypatch):
    smaller = bm.solve(INSTANCE, 5000, cover="most")
    monkeypatch.setattr(Run, "result", lambda run, _: replace(smaller, _question=run.question))
    with pytest.raises(bm.SolverError, match="and more edges"):
        bm.solve(INSTANCE, 9000, cover="most", certificate=proof)
