"""The difference of two edge sets of any degrees, as alternating trails."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest

from budgetmatch._base import _kernel


def trails_of(vertices, pairs, first, second):
    u, v = np.array(pairs, np.int64).reshape(-1, 2).T
    sets = (np.array(list(edges), np.int64) for edges in (first, second))
    edges, starts = _kernel.alternating_walks(vertices, u, v, *sets)
    return [edges[a:b].tolist() for a, b in itertools.pairwise([*starts, len(edges)])]


def can_travel(pairs, trail, at):
    for e in trail:
        if at not in pairs[e]:
            return False
        at = sum(pairs[e]) - at
    return True


@pytest.mark.parametrize("bipartite", [False, True])
def test_each_trail_alternates_and_moves_loads_towards_the_other_set(bipartite):
    rng = random.Random(0)
    for _ in range(500):
        side = rng.randint(1, 7)
        pairs = [
            (rng.randrange(side), rng.randrange(side) + side * bipartite)
            for _ in range(rng.randint(0, 30))
        ]
        first, second = ({e for e in range(len(pairs)) if rng.random() < 0.5} for _ in range(2))

        trails = trails_of(2 * side, pairs, first, second)

        assert sorted(itertools.chain(*trails)) == sorted(first ^ second)
        directions = {}
        for trail in trails:
            assert all((e in first) != (f in first) for e, f in itertools.pairwise(trail))
            assert any(can_travel(pairs, trail, at) for at in pairs[trail[0]])
            change = Counter()
            for e in trail:
                for end in pairs[e]:
                    change[end] += -1 if e in first else 1
            for v, step in change.items():
                assert step == 0 or directions.setdefault(v, step > 0) == (step > 0)
            if bipartite:
                assert max(Counter(end for e in trail for end in pairs[e]).values()) <= 2


def test_two_matchings_give_their_paths_and_then_their_cycles():
    pairs = [(0, 1), (1, 2), (2, 3), (3, 0), (5, 6), (4, 5), (6, 7), (8, 9)]
    assert trails_of(10, pairs, [0, 2, 4, 7], [1, 3, 5, 6, 7]) == [[5, 4, 6], [3, 2, 1, 0]]


@pytest.mark.parametrize(("pair", "edge"), [((0, 1), 1), ((0, 1), -1), ((0, 2), 0), ((-1, 1), 0)])
def test_edges_and_ends_must_exist(pair, edge):
    with pytest.raises(ValueError, match="out of range"):
        trails_of(2, [pair], [edge], [])
