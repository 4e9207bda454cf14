"""Time the matroid problems, and a tree beside SCIP's flow model."""

import csv
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import budgetmatch as bm
from budgetmatch.matroids import GraphicMatroid, PartitionMatroid

from ..cases import make
from ..measuring import Add, median_of_three, table, timed

Solve = Callable[..., bm.Result]


def time_to_finish(solve: Solve, **options: object) -> tuple[float, bm.Result]:
    seconds, result = median_of_three(solve, workers=1, **options)
    if result.stop_reason != "finished":
        raise SystemExit("a run did not finish")
    return seconds, result


def generated(values: str, seed: int) -> Iterator[tuple[str, Solve]]:
    """Each takes a budget and the options."""
    for problem, name, more in (
        ("forest", f"sparse-{values}-20000", {}),
        ("branching", f"sparse-{values}-2000", {}),
        ("assignment", f"assign-{values}-400", {"capacity": (3, 2)}),
    ):
        u, v, weight, cost, _ = make(name, seed)
        if problem == "branching":
            # A generated edge has its smaller end first, which would leave no directed cycle.
            u, v = np.where(np.random.default_rng(seed).random(len(u)) < 0.5, (u, v), (v, u))
        instance = bm.Instance.from_arrays(u, v, weight, cost)
        yield f"{problem}, {len(u):,}", partial(bm.solve, instance, problem=problem, **more)
    u, v, weight, cost, _ = make(f"sparse-{values}-206", seed)
    colours = PartitionMatroid(np.random.default_rng(seed).integers(100, size=len(u)), 2)
    pair = GraphicMatroid(np.c_[u, v]), colours
    yield f"graphic and partition, {len(u):,}", partial(bm.solve_intersection, *pair, weight, cost)


def time_generated(epsilon: float, seeds: list[int]) -> None:
    row = table({"Problem, elements": "", "Values": "", "Seconds": ""})
    for values in ("uniform", "weak", "strong"):
        for runs in zip(*(generated(values, seed) for seed in seeds), strict=True):
            times = []
            for _, solve in runs:
                budget = solve(budget=10**12, workers=1).cost // 2
                seconds, _ = time_to_finish(solve, budget=budget, epsilon=epsilon, time_limit=60)
                times.append(f"{seconds:.2f}")
            row(runs[0][0], values, ", ".join(times))


def scip_tree(edges: list[list[int]], budget: int) -> tuple[float, int]:
    """The lightest tree as arcs away from vertex 0, which sends one unit to every other vertex."""
    from pyscipopt import Model, quicksum

    others = len({end for edge in edges for end in edge[:2]}) - 1
    arcs = [arc for u, v, w, c in edges for arc in ((u, v, w, c), (v, u, w, c)) if arc[1] != 0]
    model = Model()
    model.hideOutput()
    taken = [model.addVar(vtype="B", obj=weight) for _, _, weight, _ in arcs]
    flows = [model.addVar() for _ in arcs]
    for x, flow in zip(taken, flows, strict=True):
        model.addCons(flow <= others * x)
    for vertex in {head for _, head, _, _ in arcs}:
        entering, leaving = (
            [a for a, arc in enumerate(arcs) if arc[end] == vertex] for end in (1, 0)
        )
        model.addCons(quicksum(taken[a] for a in entering) == 1)
        model.addCons(
            quicksum(flows[a] for a in entering) - quicksum(flows[a] for a in leaving) == 1
        )
    model.addCons(quicksum(arc[3] * x for arc, x in zip(arcs, taken, strict=True)) <= budget)
    return timed(model.optimize)[0], round(model.getObjVal())


def time_trees(file: Path, shift: int, budgets: list[int]) -> None:
    with file.open(newline="") as text:
        rows = [list(map(int, row)) for row in list(csv.reader(text))[1:]]
    edges = [[u, v, shift - weight, cost] for u, v, weight, cost in rows]
    instance = bm.Instance.from_arrays(*np.array(edges).T)
    solve = partial(bm.solve, instance, problem="tree", minimize=True, epsilon=0)
    row = table({"Budget": "", "budgetmatch, s": ".3f", "SCIP, s": ".1f", "Times faster": ".0f"})
    for budget in budgets:
        ours, result = time_to_finish(solve, budget=budget)
        theirs, weight = scip_tree(edges, budget)
        if weight != result.weight:
            raise SystemExit(f"SCIP finds {weight}, and budgetmatch {result.weight}")
        row(budget, ours, theirs, theirs / ours)


def add_arguments(add: Add) -> None:
    add("--epsilon", type=float, default=0.01)
    add("--seeds", nargs="+", type=int, default=[0, 1, 2])
    add("--tree", type=Path, help="whole u,v,weight,cost, with a vertex 0")
    add("--shift", type=int, default=0, help="the tree minimises shift - weight")
    add("--budgets", nargs="+", type=int, default=[])


def run(options: Namespace) -> None:
    if options.tree:
        time_trees(options.tree, options.shift, options.budgets)
    else:
        time_generated(options.epsilon, options.seeds)
