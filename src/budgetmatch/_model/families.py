"""Seeded random instances, named GRAPH-VALUES-VERTICES.

A name and a seed always give the same instance, so the order of the random draws is fixed.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.errors import InputError

BENCHMARK_CASES = (
    "sparse-uniform-200", "sparse-uniform-2000", "sparse-uniform-20000", "sparse-uniform-200000",
    "sparse-weak-2000", "sparse-strong-200", "sparse-strong-2000", "sparse-lumpy-200",
    "dense-uniform-400", "dense-weak-200", "dense-lumpy-60",
    "assign-uniform-400", "assign-uniform-2000", "assign-weak-400", "assign-strong-100",
    "rides-geo-2000", "rides-geo-20000",
    "knapsack-weak-20000", "knapsack-strong-2000",
)  # fmt: skip
_MAX_EDGES = 10**8
_CITY_WIDTH = 10**4

_Pair = tuple[Array, Array]
# Quoted, because loading numpy.random would slow every command's start.
_Family = Callable[["np.random.Generator", int], _Pair]


class Case(NamedTuple):
    u: Array
    v: Array
    weight: Array
    cost: Array
    budget: int


def _simple(u: Array, v: Array, n: int) -> _Pair:
    keys = np.minimum(u, v) * n + np.maximum(u, v)
    return np.divmod(np.unique(keys[u != v]), n)


def _sparse(rng: np.random.Generator, n: int) -> _Pair:
    return _simple(rng.integers(0, n, 5 * n), rng.integers(0, n, 5 * n), n)


def _dense(rng: np.random.Generator, n: int) -> _Pair:
    u, v = np.triu_indices(n, 1)
    return u, v


def _assign(rng: np.random.Generator, n: int) -> _Pair:
    side = n // 2
    u, v = np.divmod(np.arange(side * side), side)
    return u, v + side


def _disjoint(rng: np.random.Generator, n: int) -> _Pair:
    return np.arange(0, n - 1, 2), np.arange(1, n, 2)


def _uniform(rng: np.random.Generator, m: int) -> _Pair:
    return rng.integers(1, 10**4, m), rng.integers(1, 10**4, m)


def _weak(rng: np.random.Generator, m: int) -> _Pair:
    cost = rng.integers(1, 10**4, m)
    return np.maximum(1, cost + rng.integers(-1000, 1001, m)), cost


def _strong(rng: np.random.Generator, m: int) -> _Pair:
    cost = rng.integers(1, 10**4, m)
    return cost + 1000, cost


def _lumpy(rng: np.random.Generator, m: int) -> _Pair:
    """Large, nearly proportional edges: few fit, so the Lagrangian bound is weak."""
    cost = rng.integers(9 * 10**5, 10**6, m)
    return cost + rng.integers(0, 10**4, m), cost


def _nearest_neighbours(points: Array, count: int) -> Array:
    """For each point its `count` nearest others, found cell by cell in a widening box."""
    cells = max(1, int((len(points) / 64) ** 0.25))
    width = _CITY_WIDTH / cells
    cell = np.ravel_multi_index(tuple((points // width).astype(int).T), (cells,) * 4, mode="clip")
    nearest = np.empty((len(points), count), np.int64)
    order = np.argsort(cell)
    for rows in np.split(order, np.flatnonzero(np.diff(cell[order])) + 1):
        margin = width / 2
        while len(rows):
            block = points[rows]
            inside = (points >= block.min(0) - margin) & (points <= block.max(0) + margin)
            candidates = np.flatnonzero(inside.all(1))
            if len(candidates) > count:
                squared = ((block[:, None] - points[candidates]) ** 2).sum(2)
                closest = np.argsort(squared, axis=1)[:, 1 : count + 1]
                nearest[rows] = candidates[closest]
                rows = rows[squared[np.arange(len(rows)), closest[:, -1]] > margin**2]
            margin *= 2
    return nearest


def _rides(rng: np.random.Generator, n: int) -> tuple[Array, Array, Array, Array]:
    """Ride pooling: pair nearby trips; weight is the distance saved, cost the detour."""
    start, end = rng.random((n, 2)) * _CITY_WIDTH, rng.random((n, 2)) * _CITY_WIDTH
    count = min(10, n - 1)
    near = _nearest_neighbours(np.c_[start, end], count)
    u, v = _simple(np.repeat(np.arange(n), count), near.ravel(), n)
    length = np.hypot(*(start - end).T)
    detour = np.hypot(*(start[u] - start[v]).T) + np.hypot(*(end[u] - end[v]).T)
    saved = np.maximum(length[u], length[v]) - detour
    keep = saved >= 1
    return u[keep], v[keep], saved[keep].astype(np.int64), detour[keep].astype(np.int64) + 1


_GRAPHS: dict[str, _Family] = {
    "sparse": _sparse,
    "dense": _dense,
    "assign": _assign,
    "knapsack": _disjoint,
}
_VALUES: dict[str, _Family] = {
    "uniform": _uniform,
    "weak": _weak,
    "strong": _strong,
    "lumpy": _lumpy,
}
NAME_FORMAT = f"{{{','.join(_GRAPHS)}}}-{{{','.join(_VALUES)}}}-VERTICES or rides-geo-VERTICES"


def parse_name(name: str) -> tuple[str, str, int]:
    graph, _, rest = name.partition("-")
    values, _, size = rest.partition("-")
    known = (graph, values) == ("rides", "geo") or (graph in _GRAPHS and values in _VALUES)
    if not (known and size.isascii() and size.isdigit() and len(size) < 20):
        raise InputError(f"unknown case {name!r}; a name is {NAME_FORMAT}")
    n = int(size)
    if n < 2:
        raise InputError(f"case {name!r} needs at least 2 vertices")
    if {"dense": n * n // 2, "assign": n * n // 4}.get(graph, 5 * n) > _MAX_EDGES:
        raise InputError(f"case {name!r} is too large; the limit is about {_MAX_EDGES:,} edges")
    return graph, values, n


def make_case(name: str, seed: int = 0) -> Case:
    """Build the named case, with a budget that binds."""
    graph, values, n = parse_name(name)
    if seed < 0:
        raise InputError(f"seed must not be negative, got {seed}")
    rng = np.random.default_rng(seed)
    if graph == "rides":
        u, v, weight, cost = _rides(rng, n)
    else:
        u, v = _GRAPHS[graph](rng, n)
        weight, cost = _VALUES[values](rng, len(u))
    if values == "lumpy":
        return Case(u, v, weight, cost, 8_050_000)
    share = 0.02 if values == "uniform" and graph in ("dense", "assign") else 0.25
    return Case(u, v, weight, cost, int(share * cost.mean() * n / 2) if len(u) else 0)
