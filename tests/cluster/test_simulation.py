"""The benchmarks' simulated cluster."""

import time
from argparse import Namespace

import pytest
from cases import family_case

import budgetmatch as bm
from benchmarks import speed_up
from budgetmatch._search import strategies


@pytest.mark.parametrize("slowdown", [1, 10])
def test_one_simulated_worker_has_a_speed_up_of_one_on_a_busy_machine(slowdown, monkeypatch):
    case, guesses, rows = family_case("sparse-uniform-12"), [], []

    def expand(ledger, node, expand=strategies._STRATEGIES["exhaustive"]):
        before = ledger.work.guesses_solved
        children = expand(ledger, node)
        guesses.append(ledger.work.guesses_solved - before)
        return children

    def solve(**where):
        bm.solve(case.instance, case.budget, epsilon=0.7, strategy="exhaustive", **where)
        return ""

    # Only guesses take time, and the process gets a third of a core.
    monkeypatch.setitem(strategies._STRATEGIES, "exhaustive", expand)
    monkeypatch.setattr(time, "thread_time", lambda: sum(guesses) / 1000)
    monkeypatch.setattr(time, "monotonic", lambda: 3 * time.thread_time())
    monkeypatch.setattr(speed_up, "table", lambda _: lambda *row: rows.append(row))
    options = Namespace(simulated=[1], task_cost=[0, 0], alone=None, real=False, slowdown=slowdown)
    speed_up.compare(solve, options)
    name, _, gain, *_ = rows[-1]
    assert (name, gain) == ("1 simulated", pytest.approx(1))
