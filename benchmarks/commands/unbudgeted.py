"""Time whole solves without a budget, from arrays, beside the specialists. Times are CPU seconds.

assignments  square matrices, beside scipy's linear_sum_assignment
perfect      the lightest perfect matching, beside LEMON's, whose time leaves out building its graph
"""

import time
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from itertools import product
from statistics import median
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import linear_sum_assignment
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

import budgetmatch as bm

from ..cases import Case, instance_of
from ..lemon import compiled_lemon
from ..measuring import Add, table

Timed = tuple[float, float]  # seconds and weight

LIGHTEST: dict[str, Any] = {"minimize": True, "cover": "all"}
MATRICES: dict[str, Callable[[Generator, int], np.ndarray]] = {
    "hundred": lambda rng, n: rng.integers(100, size=(n, n)),
    "thousand": lambda rng, n: rng.integers(1000, size=(n, n)),
    "million": lambda rng, n: rng.integers(10**6, size=(n, n)),
    "distances": lambda rng, n: cdist(rng.random((n, 2)), rng.random((n, 2))),
    "products": lambda rng, n: np.outer(np.arange(1, n + 1), np.arange(1, n + 1)),
}


def random_graph(rng: Generator, n: int, degree: int) -> Case:
    """It holds a perfect matching for certain."""
    u, v = np.c_[rng.permutation(n).reshape(2, -1), rng.integers(n, size=(2, n * degree // 2))]
    u, v = u[u != v], v[u != v]
    return Case(u, v, rng.integers(1, 10**6, len(u)), 0 * u, 0)


def delaunay(rng: Generator, n: int, by_length: bool) -> Case:
    points = rng.random((n, 2))
    sides = Delaunay(points).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    u, v = np.unique(np.sort(sides), axis=0).astype(np.int64).T
    weight = np.hypot(*(points[u] - points[v]).T) if by_length else rng.random(len(u))
    return Case(u, v, np.rint(weight * 10**6).astype(np.int64), 0 * u, 0)


GRAPHS: dict[str, Callable[[Generator, int], Case]] = {
    "random, degree 4": partial(random_graph, degree=3),
    "random, degree 10": partial(random_graph, degree=9),
    "Delaunay, lengths": partial(delaunay, by_length=True),
    "Delaunay, random": partial(delaunay, by_length=False),
}


def time_solve(make: Callable[[], bm.Instance], **options: Any) -> Timed:
    start = time.process_time()
    result = bm.solve(make(), workers=1, **options)
    return time.process_time() - start, float(result.weight)


def time_scipy(matrix: np.ndarray, maximize: bool) -> Timed:
    start = time.process_time()
    cells = linear_sum_assignment(matrix, maximize)
    return time.process_time() - start, float(matrix[cells].sum())


def side_by_side(ours: Callable[[], Timed], theirs: Callable[[], Timed], repeats: int) -> Timed:
    """The median seconds of each."""
    runs = [(*ours(), *theirs()) for _ in range(repeats)]
    if not all(np.isclose(run[1], run[3], rtol=1e-7, atol=0) for run in runs):
        raise SystemExit("the weights disagree")
    return median(run[0] for run in runs), median(run[2] for run in runs)


def assignments(options: Namespace) -> None:
    columns = {"Matrix": "", "Side": ",", "Seed": "", "Goal": ""}
    row = table(columns | {"Solve, s": ".3f", "scipy, s": ".3f", "Ratio": ".2f"})
    for name, side, seed in product(options.matrices, options.sides, options.seeds):
        matrix = MATRICES[name](np.random.default_rng(seed), side)
        for goal, asked in (("heaviest", {}), ("lightest", LIGHTEST)):
            make = partial(bm.Instance.from_matrices, matrix)
            ours, theirs = side_by_side(
                partial(time_solve, make, epsilon=options.epsilon, **asked),
                partial(time_scipy, matrix, not asked),
                options.repeats,
            )
            row(name, side, seed, goal, ours, theirs, ours / theirs)


def perfect(options: Namespace) -> None:
    row = table({"Graph": "", "Seed": "", "Solve, s": ".3f", "LEMON, s": ".3f", "Ratio": ".2f"})
    with compiled_lemon(perfect=True) as time_lemon:
        for name, seed in product(GRAPHS, options.seeds):
            case = GRAPHS[name](np.random.default_rng(seed), options.vertices)
            ours, theirs = side_by_side(
                partial(
                    time_solve, partial(instance_of, case), epsilon=options.epsilon, **LIGHTEST
                ),
                partial(time_lemon, case),
                options.repeats,
            )
            row(name, seed, ours, theirs, ours / theirs)


def add_arguments(add: Add) -> None:
    add("kind", choices=["assignments", "perfect"])
    add("--matrices", nargs="+", choices=MATRICES, default=list(MATRICES))
    add("--sides", nargs="+", type=int, default=[1000, 2000])
    add("--vertices", type=int, default=50_000, help="an even number")
    add("--seeds", nargs="+", type=int, default=[0])
    add("--epsilon", type=float, default=0.001)
    add("--repeats", type=int, default=3)


def run(options: Namespace) -> None:
    (assignments if options.kind == "assignments" else perfect)(options)
