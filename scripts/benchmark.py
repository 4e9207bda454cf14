"""Time budgetmatch beside the fastest of HiGHS, SCIP and CP-SAT. Needs the `peers` extra.

Appends one JSON line for each case, seed and epsilon to a file, which `benchmark_report.py` reads.
"""

import argparse
import itertools
import json
import statistics
import time
from pathlib import Path
from typing import Any

from peers import PeerRun, checked_weight, fastest_peer

import budgetmatch as bm
from budgetmatch._families import BENCHMARK_CASES, Case, make_case

MOST_EDGES_AT_EPSILON_0 = 120_000


def time_ours(case: Case, epsilon: float, limit: float) -> tuple[float, bm.Result]:
    """The median of three whole solves from arrays, in one process."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        instance = bm.Instance.from_arrays(*case[:4])
        result = bm.solve(instance, case.budget, epsilon=epsilon, workers=1, time_limit=limit)
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def first_to_try(name: str, epsilon: float) -> str:
    """The order only saves time: a fast first solver stops the others early."""
    if (
        "lumpy" in name
        or name == "dense-uniform-400"
        or (name, epsilon > 0) == ("assign-strong-100", True)
    ):
        return "CP-SAT"
    return "SCIP" if name.startswith("knapsack") else "HiGHS"


def none_finishes(
    rows: list[dict[str, Any]], name: str, seed: int, epsilon: float, limit: float
) -> bool:
    """Whether the file shows all three missing the limit, at this epsilon or a looser one."""
    return any(
        (row["case"], row["seed"], row["peer"]) == (name, seed, "none")
        and row["epsilon"] >= epsilon
        and row["peer_seconds"] >= limit
        for row in rows
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--cases", nargs="+", default=BENCHMARK_CASES)
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--epsilons", nargs="+", type=float, default=[0.001, 0.0])
    parser.add_argument("--limit", type=float, default=30)
    options = parser.parse_args()
    options.results.touch()
    for seed, epsilon, name in itertools.product(options.seeds, options.epsilons, options.cases):
        case = make_case(name, seed)
        if epsilon == 0 and len(case.u) > MOST_EDGES_AT_EPSILON_0:
            continue
        rows = list(map(json.loads, options.results.read_text().splitlines()))
        peer = PeerRun("none", options.limit, None)
        if not none_finishes(rows, name, seed, epsilon, options.limit):
            peer = fastest_peer(case, epsilon, options.limit, first_to_try(name, epsilon))
        seconds, result = time_ours(case, epsilon, options.limit)
        if checked_weight(case, result.indices) != result.weight or result.upper_bound < (
            peer.weight or 0
        ):
            raise SystemExit(f"{name}, seed {seed}: the answer or its bound is wrong")
        row = {"case": name, "seed": seed, "epsilon": epsilon, "edges": len(case.u)}
        row |= {"seconds": seconds, "finished": result.stop_reason == "finished"}
        row |= {"peer": peer.solver, "peer_seconds": peer.seconds}
        with options.results.open("a") as file:
            print(json.dumps(row), file=file)
        print(*row.values(), flush=True)


if __name__ == "__main__":
    main()
