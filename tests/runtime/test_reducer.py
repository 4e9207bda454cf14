import numpy as np
import pytest
from cases import root_for

import budgetmatch as bm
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
