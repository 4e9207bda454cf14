import random

import pytest
from kernel.dual_verifier import Certificate, InvalidCertificate, verify, verify_blocking
from kernel.graphs import WEIGHTS, certificate_of, priced, random_graph, solve_verified

# A triangle with a tail, a lighter parallel edge and a loop. No proof does without the blossom.
EDGES = [(0, 1, 6), (1, 2, 6), (0, 2, 6), (2, 3, 2), (0, 1, 5), (3, 3, 99)]
VALID = Certificate([0, 3], [2, 2, 2, 2], [(0, 0), (0, 8)], [1, 1, 1, 0])


def test_accepts_a_valid_certificate():
    assert verify(4, EDGES, VALID) == 8


def test_adds_up_nested_blossoms():
    edges = [(0, 1, 5), (1, 2, 5), (0, 2, 5), (2, 3, 2), (3, 4, 2), (4, 0, 2)]
    nested = Certificate([0, 4], [0] * 5, [(0, 0), (0, 4), (1, 6)], [2, 2, 2, 1, 1])
    assert verify(5, edges, nested) == 7


@pytest.mark.parametrize(
    ("corruption", "message"),
    [
        ({"matched": [0]}, "does not attain"),
        ({"matched": [3, 4]}, "does not attain"),
        ({"matched": [1, 3]}, "not a matching"),
        ({"matched": [0, 0]}, "not a matching"),
        ({"matched": [0, 5]}, "not a matching"),
        ({"matched": [0, 6]}, "unknown edge"),
        ({"matched": [0, -3]}, "unknown edge"),
        ({"vertex_duals_2x": [2, 2, 2, 3]}, "does not attain"),
        ({"vertex_duals_2x": [3, 2, 2, 1]}, "not covered"),
        ({"vertex_duals_2x": [2, 2, 5, -1]}, "negative"),
        ({"vertex_duals_2x": [2, 2, 2, 2.0]}, "not an integer"),
        ({"vertex_duals_2x": [2, 2, 2]}, "number of vertices"),
        ({"blossoms": [(0, 0), (0, 7)]}, "not covered"),
        ({"blossoms": [(0, 0), (0, 9)]}, "does not attain"),
        ({"blossoms": [(0, 0), (0, -8)]}, "negative"),
        ({"blossoms": [(0, 0), (1, 8)]}, "before its parent"),
        ({"blossoms": [(0, 1), (0, 8)]}, "does not attain"),
        ({"innermost": [1, 1, 0, 0]}, "not covered"),
        ({"innermost": [1, 1, 1, 1]}, "does not attain"),
        ({"innermost": [1, 1, 1, 2]}, "unknown blossom"),
    ],
)
def test_rejects_a_corrupted_certificate(corruption, message):
    with pytest.raises(InvalidCertificate, match=message):
        verify(4, EDGES, VALID._replace(**corruption))


def test_only_a_covered_vertex_may_have_a_negative_dual():
    forced = Certificate([0], [-6, 0], [(0, 0)], [0, 0])
    assert verify(2, [(0, 1, -3)], forced, covered=[0]) == -3
    with pytest.raises(InvalidCertificate, match="negative"):
        verify(2, [(0, 1, -3)], forced, covered=[1])


def test_rejects_a_matching_that_leaves_a_covered_vertex_out():
    with pytest.raises(InvalidCertificate, match="left out"):
        verify(2, [(0, 1, -3)], Certificate([], [0, 0], [(0, 0)], [0, 0]), covered=[0])


def test_a_blocking_set_must_be_covered_and_short_of_neighbours():
    star = [(0, 1), (0, 2)]
    verify_blocking(star, [1, 2], [1, 2])
    with pytest.raises(InvalidCertificate, match="need not be matched"):
        verify_blocking(star, [1], [1, 2])
    for blocking in ([], [1], [0, 1]):
        with pytest.raises(InvalidCertificate, match="enough neighbours"):
            verify_blocking(star, [0, 1, 2], blocking)


def test_rejects_an_optimum_once_a_better_edge_exists():
    rng = random.Random(0)
    for _ in range(100):
        vertices, edges = random_graph(rng, WEIGHTS["close"], 20)
        solution, optimum = solve_verified(vertices + 1, edges)
        better = (rng.randrange(vertices), vertices, optimum + 1)
        with pytest.raises(InvalidCertificate, match="not covered"):
            verify(vertices + 1, [*priced(edges), better], certificate_of(solution))
