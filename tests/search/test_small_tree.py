"""The small tree's bound, wherever its work runs out, against brute force."""

import pytest
from search.test_engines import KINDS, open_roots, take_all

from budgetmatch._base.limits import limits
from budgetmatch._search.engines.small_tree import grow_a_little, grow_further


@pytest.mark.parametrize("epsilon", [0, 0.02])
@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_holds_after_each_turn_and_enough_work_closes_the_node(
    monkeypatch, kind, epsilon
):
    monkeypatch.setattr(limits, "little_tree", 100)
    for node, matchings in open_roots(kind, epsilon):
        for engine in (grow_a_little, grow_a_little, grow_a_little, grow_further):
            take_all(node, engine(node))
            assert node.reduced.bound >= max(matchings.values())
        best = node.reduced.ledger.best
        assert node.reduced.closed and matchings[tuple(best.elements)] == best.weight
