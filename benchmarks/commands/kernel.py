"""Time one cold matching in the kernel and in LEMON, alternately."""

import time
from argparse import Namespace
from statistics import median

from ..cases import Case, expand, make
from ..internals import Graph
from ..lemon import compiled_lemon, in_whole_numbers, vertex_count
from ..measuring import Add, add_cases, table


def time_kernel(case: Case) -> tuple[float, int]:
    graph, start = Graph(vertex_count(case), *case[:4]), time.process_time()
    solution = graph.heaviest_matching()
    return time.process_time() - start, int(case.weight[solution.edges()].sum())


def add_arguments(add: Add) -> None:
    add_cases(add, "sparse-uniform-20000", "dense-uniform-400", "assign-uniform-400")
    add("--repeats", type=int, default=7)


def run(options: Namespace) -> None:
    row = table({"Case": "", "Kernel, s": ".4f", "LEMON, s": ".4f", "Ratio": ".2f"})
    with compiled_lemon() as time_lemon:
        for name in expand(options.cases):
            case = in_whole_numbers(make(name))
            runs = [(*time_kernel(case), *time_lemon(case)) for _ in range(options.repeats)]
            if any(run[1] != run[3] for run in runs):
                raise SystemExit(f"{name}: the kernel and LEMON disagree")
            ours, theirs = (median(run[i] for run in runs) for i in (0, 2))
            row(name, ours, theirs, ours / theirs)
