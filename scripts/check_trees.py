"""Check forests and trees against public instances with known optima.

The data folder holds trees.csv, with the columns file, budget and optimum. Its files have weights
of the form M - length, for an M so large that the heaviest forest is the shortest spanning tree.
"""

import csv
import sys
import time
from pathlib import Path

import networkx as nx

import budgetmatch as bm


def read_rows(path: Path) -> list[list[str]]:
    with path.open(newline="") as file:
        return list(csv.reader(file))[1:]


def holds(edges: list[list[int]], budget: int, optimum: int, **problem: object) -> bool:
    instance = bm.Instance.from_arrays(*zip(*edges, strict=True))
    result = bm.solve(instance, budget, epsilon=0, workers=1, time_limit=60, **problem)
    chosen = [edges[index] for index in result.indices]
    return (
        result.status == "optimal"
        and nx.is_tree(nx.MultiGraph(edge[:2] for edge in chosen))
        and sum(edge[2] for edge in chosen) == result.weight == optimum
        and sum(edge[3] for edge in chosen) <= budget
    )


def main(folder: Path) -> int:
    failures = 0
    for file, budget, optimum, *_ in read_rows(folder / "trees.csv"):
        edges = [list(map(int, row)) for row in read_rows(folder / file)]
        size = len({end for edge in edges for end in edge[:2]}) - 1
        # Any M above all the weights gives the same tree; this one makes the least length 1.
        top = max(edge[2] for edge in edges) + 1
        lengths = [[u, v, top - weight, cost] for u, v, weight, cost in edges]
        for name, data, value, problem in (
            ("forest", edges, int(optimum), {"problem": "forest"}),
            ("heaviest tree", edges, int(optimum), {"problem": "tree"}),
            (
                "shortest tree",
                lengths,
                size * top - int(optimum),
                {"problem": "tree", "minimize": True},
            ),
        ):
            began = time.monotonic()
            passed = holds(data, int(budget), value, **problem)
            failures += not passed
            outcome = f"{time.monotonic() - began:6.2f} s  {'optimal' if passed else 'FAILED'}"
            print(f"{file:<20} budget {budget:<6} {name:<14} {outcome}", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: check_trees.py FOLDER")
    sys.exit(main(Path(sys.argv[1])))
