"""Time `exact_matching` on complete graphs, at totals that no common divisor rules out."""

import time
from argparse import Namespace

import numpy as np

import budgetmatch as bm

from ..measuring import Add, table

SHAPES = ("no", "rare", "uniform")


def make(shape: str, bipartite: bool, vertices: int, top: int) -> tuple[bm.Instance, int]:
    """A graph with weights from 0 to `top`, and a total in the middle of its range."""
    random, half = np.random.default_rng(0), vertices // 2
    u, v = np.triu_indices(vertices, 1)
    if bipartite:
        across = (u < half) & (v >= half)
        u, v = u[across], v[across]
    if shape == "uniform":
        return bm.Instance.from_arrays(u, v, random.integers(0, top + 1, len(u))), half * top // 2
    # Weights are multiples of 10, but for a few disjoint edges that weigh 1 more.
    # A total that ends in 8 takes all 8 of them, and one that ends in 9 is impossible.
    weight = 10 * random.integers(0, top // 10 + 1, len(u))
    odd = (v == u + half) & (u < 8)
    weight[odd] = np.minimum(weight[odd], top - 10) + 1
    return bm.Instance.from_arrays(u, v, weight), half * top // 20 * 10 + 8 + (shape == "no")


def add_arguments(add: Add) -> None:
    add("--shapes", nargs="+", choices=SHAPES, default=SHAPES)
    add("--vertices", type=int, default=100)
    add("--top", type=int, default=100, help="the greatest weight")


def run(options: Namespace) -> None:
    row = table({"Shape": "", "Graph": "", "Answer": "", "CPU, s": ".2f"})
    for shape in options.shapes:
        for bipartite in (False, True):
            instance, total = make(shape, bipartite, options.vertices, options.top)
            began = time.process_time()
            try:
                bm.exact_matching(instance, total, progress=False)
                answer = "yes"
            except bm.InfeasibleError as error:
                answer = f"no, error at most {error.error_probability:.1e}"
            row(shape, "bipartite" if bipartite else "general", answer, time.process_time() - began)
