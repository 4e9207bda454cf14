"""Time one cold matching in the kernel and in LEMON, alternately. Needs liblemon-dev and g++."""

import argparse
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from budgetmatch._families import Case, make_case
from budgetmatch._kernel import Graph

CASES = ["sparse-uniform-20000", "dense-uniform-400", "assign-uniform-400"]


def vertex_count(case: Case) -> int:
    return int(max(case.u.max(), case.v.max())) + 1


@contextmanager
def compiled_lemon() -> Iterator[Callable[[Case], tuple[float, int]]]:
    """Yield a function that gives LEMON's seconds and matching weight on a case."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "lemon_matching")
        source = Path(__file__).with_name("lemon_matching.cpp")
        subprocess.run(["g++", "-O3", "-DNDEBUG", "-w", source, "-o", program], check=True)

        def run(case: Case) -> tuple[float, int]:
            rows = zip(case.u.tolist(), case.v.tolist(), case.weight.tolist(), strict=True)
            text = f"{vertex_count(case)} {len(case.u)}\n"
            text += "".join(f"{u} {v} {weight}\n" for u, v, weight in rows)
            seconds, weight = subprocess.check_output([program], input=text, text=True).split()
            return float(seconds), int(weight)

        yield run


def time_kernel(case: Case) -> tuple[float, int]:
    graph = Graph(vertex_count(case), case.u, case.v, case.weight, case.cost)
    start = time.perf_counter()
    solution = graph.heaviest_matching()
    return time.perf_counter() - start, int(case.weight[solution.edges()].sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--repeats", type=int, default=7)
    options = parser.parse_args()
    print("| Case | Kernel, s | LEMON, s | Ratio |\n|---|---|---|---|")
    with compiled_lemon() as time_lemon:
        for name in options.cases:
            case = make_case(name)
            runs = [(*time_kernel(case), *time_lemon(case)) for _ in range(options.repeats)]
            if any(run[1] != run[3] for run in runs):
                raise SystemExit(f"{name}: the kernel and LEMON disagree")
            ours, theirs = (statistics.median(run[i] for run in runs) for i in (0, 2))
            print(f"| {name} | {ours:.4f} | {theirs:.4f} | {ours / theirs:.2f} |", flush=True)


if __name__ == "__main__":
    main()
