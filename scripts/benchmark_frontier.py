"""Time the whole Pareto front beside one HiGHS solve for each point. Needs the `peers` extra."""

import argparse
import time
from pathlib import Path

import numpy as np
from peers import checked_weight, highs

import budgetmatch as bm
from budgetmatch._families import Case, make_case

CASES = ["sparse-uniform-60", "rides-geo-100", "knapsack-uniform-100"]


def load(name: str) -> Case:
    """A generated case, or a file of whole weights and costs."""
    if not Path(name).is_file():
        return make_case(name)
    instance = bm.read(name)
    if (instance._weight.denominator, instance._cost.denominator) != (1, 1):
        raise SystemExit(f"{name} must hold whole numbers")
    columns = instance._u, instance._v, instance._weight.values, instance._cost.values
    return Case(*columns, int(np.sum(columns[3])))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, help="generated cases or files")
    parser.add_argument("--every", type=int, default=1, help="give HiGHS only every n-th point")
    options = parser.parse_args()
    print("| Case | Edges | Points | frontier, s | HiGHS, s | Times faster |\n" + "|---" * 6 + "|")
    for name in options.cases:
        case = load(name)
        start = time.perf_counter()
        points = bm.frontier(bm.Instance.from_arrays(*case[:4]), epsilon=0, progress=False)
        ours, theirs = time.perf_counter() - start, 0.0
        sample = points[:: options.every]
        for point in sample:
            # HiGHS is told each budget, and spared the solves that would find it.
            budgeted = case._replace(budget=int(point.budget))
            run, chosen = highs(budgeted, 0, 600)
            start = time.perf_counter()
            run()
            theirs += (time.perf_counter() - start) * len(points) / len(sample)
            if checked_weight(budgeted, chosen()) != point.weight:
                raise SystemExit(f"{name}: HiGHS disagrees at a budget of {point.budget}")
        row = f"{len(case.u):,} | {len(points):,} | {ours:.3f} | {theirs:.1f} | {theirs / ours:.0f}"
        print(f"| {Path(name).stem} | {row} |", flush=True)


if __name__ == "__main__":
    main()
