import numpy as np
import pytest
from cases import family_case, root_for
from differential.crowd import crowded

import budgetmatch as bm
from budgetmatch._checkpoint.state_file import decode_state, encode_state
from budgetmatch._model.statement import Statement
from budgetmatch._runtime.journal import Journal
from budgetmatch._runtime.reducer import Reducer
from budgetmatch._runtime.worker import search_shard
from budgetmatch._search.task import Candidate


@pytest.fixture
def reducer():
    path = bm.Instance.from_arrays(list("abcd"), list("bcde"), [4, 7, 4, 9], [2, 3, 2, 4])
    return root_for(path, 5, 0, "exhaustive")


@pytest.mark.parametrize(
    ("weight", "cost", "edges"),
    [(11, 5, [0, 1]), (13, 6, [0, 3]), (99, 2, [0]), (8, 4, [0, 0])],
    ids=["shared vertex", "over budget", "wrong total", "repeated edge"],
)
def test_a_false_candidate_is_refused_and_its_shard_stays_open(reducer, weight, cost, edges):
    report = search_shard(reducer.task, reducer.lend(1, 0))
    with pytest.raises(bm.SolverError):
        reducer.absorb(report._replace(improvement=Candidate(weight, cost, np.array(edges))))
    assert reducer.incumbent.weight == 0 and reducer.in_flight


def test_a_report_delivered_twice_counts_once(reducer):
    report = search_shard(reducer.task, reducer.lend(1, 0))
    reducer.absorb(report)
    reducer.absorb(report)
    assert (reducer.work.guesses_solved, len(reducer.queue)) == (1, 1)


def test_later_shards_carry_the_incumbent(reducer):
    reducer.absorb(search_shard(reducer.task, reducer.lend(1, 0)))
    assert reducer.lend(1, 0).incumbent.weight == reducer.incumbent.weight > 0


@pytest.fixture
def branched():
    """A search whose root is set aside, and the messages of that root."""
    case, messages = family_case("sparse-strong-20"), []
    reducer = root_for(case.instance, case.budget)
    with crowded(2, seed=0):
        messages.append(search_shard(reducer.task, reducer.lend(1, 0), report=messages.append))
    while not reducer.branches:
        reducer.absorb(messages.pop(0))
    reducer.set_root_aside()
    return reducer, messages


def test_a_root_that_closes_ends_the_work_on_its_branches(branched):
    reducer, messages = branched
    assert len(reducer.queue) == 2
    late = search_shard(reducer.task, reducer.lend(1, 0))
    for message in (*messages, late):
        reducer.absorb(message)
    assert reducer.finished and reducer.bound() == reducer.incumbent.weight


def test_a_root_that_was_set_aside_is_saved_and_goes_on_first(branched):
    reducer, _ = branched
    state = decode_state(
        encode_state(Statement.checked("matching", False, 0), reducer, Journal(), "", 1), "state"
    )
    resumed = Reducer(reducer.task, reducer.incumbent)
    state.restore(resumed)
    assert (len(resumed.queue), resumed.bound()) == (2, reducer.bound())
    resumed.absorb(search_shard(resumed.task, resumed.lend(1, 0)))
    assert resumed.finished


def test_closed_nodes_are_not_sent_out():
    case = family_case("sparse-strong-20")
    reducer = root_for(case.instance, case.budget, strategy="heaviest")
    while not reducer.finished:
        shard = reducer.lend(1, 0)
        assert shard.nodes[0].bound > reducer.incumbent.weight
        reducer.absorb(search_shard(reducer.task, shard))
    assert reducer.work.guesses_pruned > 0
