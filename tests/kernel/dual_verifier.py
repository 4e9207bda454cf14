"""Proves that a matching is heaviest, by weak duality. Imports nothing from the package.

A matching uses each vertex at most once, and at most floor(k / 2) edges inside any k vertices.
So duals that cover every edge bound every matching, and one that attains the bound is heaviest.
A vertex that must be matched is used exactly once, so its dual may be negative.
"""

from collections import Counter
from typing import NamedTuple


class Certificate(NamedTuple):
    matched: list[int]  # positions in the list of edges
    vertex_duals_2x: list[int]
    blossoms: list[tuple[int, int]]  # (parent, dual_2x), parents first; 0 is the whole graph
    innermost: list[int]  # for each vertex, the smallest blossom that holds it


class InvalidCertificate(AssertionError):
    pass


def verify(vertices, edges, certificate, covered=()):
    """Return the proven optimum of `edges`, a list of (u, v, weight), or raise."""
    matched, duals, blossoms, innermost = certificate
    _require(len(duals) == len(innermost) == vertices, "wrong number of vertices")
    all_duals = [*duals, *(dual for _, dual in blossoms)]
    _require(all(type(dual) is int for dual in all_duals), "a dual is not an integer")
    covered = set(covered)
    _require(all(d >= 0 or v in covered for v, d in enumerate(duals)), "a dual is negative")
    _require(all(dual >= 0 for _, dual in blossoms), "a dual is negative")

    _require(all(0 <= e < len(edges) for e in matched), "unknown edge")
    ends = [end for e in matched for end in edges[e][:2]]
    _require(len(set(ends)) == len(ends), "not a matching")
    _require(covered <= set(ends), "a covered vertex is left out")

    around = _blossoms_around_each_vertex(blossoms, innermost)
    for u, v, weight in edges:
        if u != v and duals[u] + duals[v] < 2 * weight:
            cover = duals[u] + duals[v] + sum(blossoms[b][1] for b in around[u] & around[v])
            _require(cover >= 2 * weight, f"edge ({u}, {v}) is not covered")

    sizes = Counter(b for holders in around for b in holders)
    bound_2x = sum(duals) + sum(blossoms[b][1] * (size // 2) for b, size in sizes.items())
    total = sum(edges[e][2] for e in matched)
    _require(bound_2x == 2 * total, "the matching does not attain the bound")
    return total


def verify_blocking(edges, covered, blocking):
    """Raise unless `blocking` proves, by Tutte's condition, that no matching covers it.

    Each odd component among these vertices needs a neighbour of its own outside them.
    """
    inside = set(blocking)
    _require(inside <= set(covered), "a blocking vertex need not be matched")
    component, neighbours = {v: {v} for v in inside}, set()
    for u, v, *_ in edges:
        if u in inside and v in inside:
            if component[u] is not component[v]:
                component[u] |= component[v]
                component.update(dict.fromkeys(component[v], component[u]))
        elif u in inside or v in inside:
            neighbours.add(v if u in inside else u)
    odd = {min(members) for members in component.values() if len(members) % 2}
    _require(len(odd) > len(neighbours), "the vertices have enough neighbours")


def _blossoms_around_each_vertex(blossoms, innermost):
    chains = [{0}]
    for b, (parent, _) in enumerate(blossoms[1:], start=1):
        _require(0 <= parent < b, "a blossom comes before its parent")
        chains.append(chains[parent] | {b})
    _require(all(0 <= b < len(blossoms) for b in innermost), "unknown blossom")
    return [chains[b] for b in innermost]


def _require(condition, message):
    if not condition:
        raise InvalidCertificate(message)
