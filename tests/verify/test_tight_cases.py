"""Proofs whose bound follows from the format's text to the last unit."""

import itertools
import random
from decimal import Decimal

import networkx as nx
import pytest
from differential.question import Question
from verify.posed import Posed, document

import budgetmatch as bm

END = ["end"]


@pytest.mark.parametrize(
    ("problem", "rank"), [("matching", lambda s: s // 2), ("forest", lambda s: s - 1)]
)
def test_joins_add_up_to_the_ranks_of_their_sets_at_each_level(problem, rank):
    r, vertices = random.Random(0), range(1, 13)
    pairs = list(itertools.combinations(vertices, 2))
    for _ in range(60):
        joins = [[*r.choice(pairs), r.randint(1, 6)] for _ in range(r.randint(1, 16))]
        sets = [
            found
            for t in range(1, 7)
            for found in nx.connected_components(nx.Graph([x[:2] for x in joins if x[2] >= t]))
        ]
        # Each edge weighs its level, and so gains nothing.
        edges = [(u, v, sum({u, v} <= found for found in sets), 0) for u, v in pairs]
        posed = Posed(Question(tuple(edges), problem))
        proof = document([["duals", posed.unit, 0, [], joins], END], -1)
        assert posed.check(proof, ()) == sum(rank(len(found)) for found in sets) // posed.unit


@pytest.mark.parametrize("weight", [0, -1])
def test_a_solution_of_the_least_conceivable_weight_still_counts(weight):
    posed = Posed(Question(((0, 1, weight, 1),), cover="most"))
    for steps in ([END], [["edge", 0], END, END], [["duals", 1, 0, [[0, -1]], []], END]):
        assert posed.proven(document([END], 0, larger=steps), ()) is None
        assert not posed.but(cover="all").is_proven_empty(steps)


def test_vertices_are_numbered_as_they_appear_in_the_edges():
    graph = nx.Graph()
    graph.add_nodes_from(["alone", "hub", "a", "b"])
    graph.add_edges_from([("hub", "a", {"weight": 2}), ("hub", "b", {"weight": 3})])
    result = bm.solve(graph, workers=1)
    proofs = [document([["duals", 1, 0, [[row, 3]], []], END], -1) for row in (1, 2)]
    assert [bm.verify(graph, result, proof).proven_bound for proof in proofs] == [3, 5]


def test_required_pairs_follow_the_vertices_by_their_lowest_edges():
    edges = (0, 1, -2, 0), (2, 3, -5, 0), (3, 2, -6, 0), (1, 0, -3, 0)
    posed = Posed(Question(edges, "forest", require=((2, 3), (1, 0), (0, 1))))
    assert posed.check(document([["duals", 1, 0, [[5, -2], [6, -5]], []], END], -99)) == -7


def test_numbers_are_in_the_largest_units_and_the_budget_is_rounded_down():
    instance = bm.Instance.from_arrays([0, 2, 4], [1, 3, 5], [0.3, 0.6, 0.9], [2.5, 5, 7.5])
    result = bm.solve(instance, 12.4, workers=1)
    proof = document([["duals", 1, 1, [], []], END], 0, bound=4)
    assert bm.verify(instance, result, proof).proven_bound == Decimal("1.2")
