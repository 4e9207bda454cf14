import itertools
import random

import networkx as nx
import numpy as np
import pytest
from kernel.graphs import kernel_graph


def walks_of(vertices, pairs, difference):
    graph = kernel_graph(vertices, [(u, v, 1, 0) for u, v in pairs])
    edges, starts = graph.alternating_walks(np.array(difference, np.int64))
    return [edges[a:b].tolist() for a, b in itertools.pairwise([*starts, len(edges)])]


def test_no_difference_gives_no_walks():
    assert walks_of(2, [(0, 1)], []) == []


def test_a_path_is_walked_from_an_end():
    assert walks_of(4, [(1, 2), (3, 2), (0, 1)], [0, 1, 2]) in ([[1, 0, 2]], [[2, 0, 1]])


def test_parallel_edges_form_one_cycle():
    assert walks_of(2, [(0, 1), (1, 0)], [0, 1]) in ([[0, 1]], [[1, 0]])


def test_three_edges_at_a_vertex_are_refused():
    with pytest.raises(ValueError, match="three edges"):
        walks_of(4, [(0, 1), (0, 2), (3, 0)], [0, 1, 2])


def test_walks_are_the_components_in_travelling_order():
    rng = random.Random(0)
    for _ in range(500):
        vertices = rng.randint(2, 20)
        sided = []
        for side in ("first", "second", "neither"):
            order = rng.sample(range(vertices), vertices)
            matching = zip(order[::2], order[1::2], strict=False)
            sided += [(pair, side) for pair in matching if rng.random() < 0.85]
        rng.shuffle(sided)
        pairs = [pair for pair, _ in sided]
        difference = [e for e, (_, side) in enumerate(sided) if side != "neither"]
        rng.shuffle(difference)

        walks = walks_of(vertices, pairs, difference)

        assert sorted(itertools.chain(*walks)) == sorted(difference)
        assert len(walks) == nx.number_connected_components(
            nx.Graph([pairs[e] for e in difference])
        )
        for walk in walks:
            for e, f in itertools.pairwise(walk):
                assert set(pairs[e]) & set(pairs[f])
                assert sided[e][1] != sided[f][1]
