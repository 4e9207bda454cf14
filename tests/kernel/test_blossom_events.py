"""For each event of the search, a tiny graph with one optimum whose cold solve goes through it.

Which events occur depends on the greedy start and on the numbering of the vertices.
"""

import itertools

import pytest
from kernel.graphs import solve_verified

# Each entry is the (u, v, weight) of the edges, and the positions of the matched ones.
EVENTS = {
    "augment along a path": (
        [(0, 1, 1), (0, 2, 1), (1, 3, 1)], [1, 2],
    ),
    "the root's dual runs out": (
        [(0, 1, 3), (1, 2, 2)], [0],
    ),
    "a leaf's dual runs out": (
        [(0, 1, 1), (1, 2, 2)], [1],
    ),
    "shrink a pentagon": (
        [(0, 1, 2), (0, 3, 2), (1, 4, 2), (2, 3, 1), (2, 4, 1)], [1, 2],
    ),
    "a dual runs out inside a blossom": (
        [(0, 1, 1), (0, 2, 1), (1, 2, 2)], [2],
    ),
    "shrink away from the root": (
        [(0, 2, 1), (0, 3, 1), (1, 3, 2), (1, 4, 2), (2, 3, 2)], [3, 4],
    ),
    "shrink around an even blossom": (
        [(0, 2, 4), (0, 3, 3), (0, 4, 4), (1, 3, 2), (1, 4, 4), (2, 3, 3)], [0, 4],
    ),
    "shrink around an odd blossom": (
        [(0, 1, 2), (0, 2, 4), (1, 2, 5), (2, 3, 4), (2, 4, 4), (3, 4, 2)], [2, 5],
    ),
    "an old blossom joins the tree as even": (
        [(0, 1, 2), (0, 4, 5), (1, 4, 4), (2, 3, 2), (2, 4, 4), (3, 4, 4)], [1, 3],
    ),
    "augment through an even blossom": (
        [(0, 1, 2), (0, 2, 1), (0, 3, 2), (1, 3, 2)], [1, 3],
    ),
    "augment through an odd blossom": (
        [(0, 1, 3), (0, 2, 2), (1, 2, 4), (1, 4, 3), (2, 3, 1)], [1, 3],
    ),
    "augment through nested blossoms": (
        [(0, 1, 5), (0, 2, 8), (0, 4, 2), (1, 2, 8), (1, 3, 2), (2, 5, 5), (3, 4, 1)], [0, 5, 6],
    ),
    "augment into an exposed blossom": (
        [(0, 1, 1), (0, 3, 3), (1, 3, 3), (2, 3, 3)], [0, 3],
    ),
    "expand, entered at the base": (
        [(0, 1, 2), (0, 4, 3), (1, 4, 4), (2, 4, 3), (3, 4, 4)], [0, 4],
    ),
    "expand, walking forwards to the base": (
        [(0, 1, 1), (0, 3, 4), (1, 2, 2), (1, 3, 4), (2, 3, 5), (3, 4, 5)], [2, 5],
    ),
    "expand, walking backwards to the base": (
        [(0, 1, 4), (0, 2, 1), (0, 3, 2), (1, 2, 4), (1, 3, 5), (1, 4, 5)], [2, 5],
    ),
    "expand a blossom and then its child": (
        [(0, 2, 2), (0, 6, 2), (1, 2, 7), (1, 3, 7), (1, 4, 5), (1, 5, 6), (2, 3, 5), (3, 6, 4)],
        [1, 5, 6],
    ),
    "a vertex freed by an expansion is reached again": (
        [(0, 1, 4), (0, 2, 4), (0, 3, 5), (0, 4, 5), (1, 2, 1), (1, 3, 2)], [3, 5],
    ),
    "a blossom freed by an expansion is reached again": (
        [(0, 1, 8), (0, 4, 8), (0, 6, 5), (1, 2, 6), (1, 3, 6), (1, 5, 5), (2, 6, 2), (4, 5, 4),
         (4, 6, 5)],
        [1, 4, 6],
    ),
}  # fmt: skip


@pytest.mark.parametrize("unit", [1, 2**70, 2**140], ids=["64-bit", "128-bit", "wider"])
@pytest.mark.parametrize("event", EVENTS)
def test_event(event, unit):
    edges, matched = EVENTS[event]
    vertices = 1 + max(v for _, v, _ in edges)
    solution, _ = solve_verified(vertices, [(u, v, w * unit, 0) for u, v, w in edges])
    assert solution.edges().tolist() == matched


@pytest.mark.parametrize("event", EVENTS)
def test_event_with_the_vertices_renumbered(event):
    edges, matched = EVENTS[event]
    vertices = 1 + max(v for _, v, _ in edges)
    for shift, sign in itertools.product(range(vertices), (1, -1)):
        name = [(shift + sign * v) % vertices for v in range(vertices)]
        solution, _ = solve_verified(vertices, [(name[u], name[v], w, 0) for u, v, w in edges])
        assert solution.edges().tolist() == matched


def test_a_triangle_is_proven_by_its_blossom_alone():
    solution, _ = solve_verified(4, [(0, 1, 5, 0), (1, 2, 5, 0), (0, 2, 5, 0)])
    assert solution.vertex_duals_2x() == [0, 0, 0, 0]
    assert solution.blossoms() == [(0, 0), (0, 10)]
    assert solution.innermost_blossoms().tolist() == [1, 1, 1, 0]
