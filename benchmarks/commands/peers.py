"""Time budgetmatch beside the fastest of HiGHS, SCIP and CP-SAT.

Appends one JSON line for each case, seed and epsilon to a file, which `report` reads.
"""

import itertools
import json
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..cases import expand, make
from ..measuring import Add, add_grid, median_of_three, solve
from ..solvers import PeerRun, checked_weight, fastest_peer

MOST_EDGES_AT_EPSILON_0 = 120_000


def first_to_try(name: str, epsilon: float) -> str:
    """The order only saves time: a fast first solver stops the others early."""
    gap_on_strong = name == "assign-strong-100" and epsilon > 0
    if "lumpy" in name or name == "dense-uniform-400" or gap_on_strong:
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


def add_arguments(add: Add) -> None:
    add("results", type=Path)
    add_grid(add, seeds=[0, 1, 2], limit=30)


def run(options: Namespace) -> None:
    options.results.touch()
    names = expand(options.cases)
    for seed, epsilon, name in itertools.product(options.seeds, options.epsilons, names):
        case = make(name, seed)
        if epsilon == 0 and len(case.u) > MOST_EDGES_AT_EPSILON_0:
            continue
        rows = list(map(json.loads, options.results.read_text().splitlines()))
        peer = PeerRun("none", options.limit, None)
        if not none_finishes(rows, name, seed, epsilon, options.limit):
            peer = fastest_peer(case, epsilon, options.limit, first_to_try(name, epsilon))
        seconds, result = median_of_three(solve, case, epsilon=epsilon, time_limit=options.limit)
        beaten = result.upper_bound < (peer.weight or 0)
        if beaten or checked_weight(case, result.indices) != result.weight:
            raise SystemExit(f"{name}, seed {seed}: the answer or its bound is wrong")
        row = {"case": name, "seed": seed, "epsilon": epsilon, "edges": len(case.u)}
        row |= {"seconds": seconds, "finished": result.stop_reason == "finished"}
        row |= {"peer": peer.solver, "peer_seconds": peer.seconds}
        with options.results.open("a") as file:
            print(json.dumps(row), file=file)
        print(*row.values(), flush=True)
