"""Whole solves of large cases beside one cold LEMON matching, with their peak memory."""

import multiprocessing
import re
import statistics
import time
from pathlib import Path

import numpy as np
from benchmark_kernel import compiled_lemon

import budgetmatch as bm
from budgetmatch._families import Case, make_case

CASES = ["sparse-uniform-20000", "sparse-uniform-200000", "assign-uniform-2000"]
REPEATS = 3


def peak_megabytes() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1000


def solve(case: Case) -> tuple[float, float]:
    start = time.perf_counter()
    bm.solve(bm.Instance.from_arrays(*case[:4]), case.budget, workers=1)
    return time.perf_counter() - start, peak_megabytes()


def solve_in_new_process(case: Case) -> tuple[float, float]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(solve, (case,))


def with_full_floats(case: Case) -> Case:
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, (2, len(case.u)))
    return case._replace(weight=case.weight + noise[0], cost=case.cost + noise[1])


def main() -> None:
    print("| Case | Solve, s | LEMON, s | Ratio | Peak, MB | On floats, s |")
    print("|---|---|---|---|---|---|")
    with compiled_lemon() as time_lemon:
        for name in CASES:
            case = make_case(name)
            floats = with_full_floats(case)
            runs = [
                (*solve_in_new_process(case), time_lemon(case)[0], solve_in_new_process(floats)[0])
                for _ in range(REPEATS)
            ]
            ours, peak, lemon, wide = map(statistics.median, zip(*runs, strict=True))
            times = f"{ours:.3f} | {lemon:.3f} | {ours / lemon:.2f}"
            print(f"| {name} | {times} | {peak:.0f} | {wide:.3f} |", flush=True)


if __name__ == "__main__":
    main()
