"""Time the matroid problems, and a tree beside SCIP's flow model (needs the `peers` extra)."""

import argparse
import csv
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import budgetmatch as bm
from budgetmatch._families import make_case
from budgetmatch.matroids import GraphicMatroid, PartitionMatroid

Solve = Callable[..., bm.Result]


def timed(solve: Callable[[], bm.Result]) -> tuple[float, bm.Result]:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        result = solve()
        times.append(time.perf_counter() - start)
    if result.stop_reason != "finished":
        raise SystemExit("a run did not finish")
    return statistics.median(times), result


def generated(values: str, seed: int) -> Iterator[tuple[str, Solve]]:
    """Each takes a budget and the options."""
    for problem, name, more in (
        ("forest", f"sparse-{values}-20000", {}),
        ("branching", f"sparse-{values}-2000", {}),
        ("assignment", f"assign-{values}-400", {"capacity": (3, 2)}),
    ):
        u, v, weight, cost, _ = make_case(name, seed)
        if problem == "branching":
            # A generated edge has its smaller end first, which would leave no directed cycle.
            u, v = np.where(np.random.default_rng(seed).random(len(u)) < 0.5, (u, v), (v, u))
        instance = bm.Instance.from_arrays(u, v, weight, cost)
        yield f"{problem}, {len(u):,}", partial(bm.solve, instance, problem=problem, **more)
    u, v, weight, cost, _ = make_case(f"sparse-{values}-206", seed)
    colours = PartitionMatroid(np.random.default_rng(seed).integers(100, size=len(u)), 2)
    pair = GraphicMatroid(np.c_[u, v]), colours
    yield f"graphic and partition, {len(u):,}", partial(bm.solve_intersection, *pair, weight, cost)


def time_generated(epsilon: float, seeds: list[int]) -> None:
    print("| Problem, elements | Values | Seconds |\n|---|---|---|")
    for values in ("uniform", "weak", "strong"):
        for runs in zip(*(generated(values, seed) for seed in seeds), strict=True):
            times = []
            for _, solve in runs:
                budget = solve(budget=10**12, workers=1).cost // 2
                options = {"budget": budget, "epsilon": epsilon, "workers": 1, "time_limit": 60}
                times.append(f"{timed(partial(solve, **options))[0]:.2f}")
            print(f"| {runs[0][0]} | {values} | {', '.join(times)} |", flush=True)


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
    start = time.perf_counter()
    model.optimize()
    return time.perf_counter() - start, round(model.getObjVal())


def time_trees(file: Path, shift: int, budgets: list[int]) -> None:
    with file.open(newline="") as text:
        rows = [list(map(int, row)) for row in list(csv.reader(text))[1:]]
    edges = [[u, v, shift - weight, cost] for u, v, weight, cost in rows]
    instance = bm.Instance.from_arrays(*np.array(edges).T)
    print("| Budget | budgetmatch, s | SCIP, s | Times faster |\n|---|---|---|---|")
    for budget in budgets:
        options = {"problem": "tree", "minimize": True, "epsilon": 0, "workers": 1}
        ours, result = timed(partial(bm.solve, instance, budget, **options))
        theirs, weight = scip_tree(edges, budget)
        if weight != result.weight:
            raise SystemExit(f"SCIP finds {weight}, and budgetmatch {result.weight}")
        print(f"| {budget} | {ours:.3f} | {theirs:.1f} | {theirs / ours:.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--epsilon", type=float, default=0.01)
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--tree", type=Path, help="whole u,v,weight,cost, with a vertex 0")
    parser.add_argument("--shift", type=int, default=0, help="the tree minimises shift - weight")
    parser.add_argument("--budgets", nargs="+", type=int, default=[])
    options = parser.parse_args()
    if options.tree:
        time_trees(options.tree, options.shift, options.budgets)
    else:
        time_generated(options.epsilon, options.seeds)


if __name__ == "__main__":
    main()
