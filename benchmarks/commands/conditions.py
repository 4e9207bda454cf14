"""Time questions with conditions beside the fastest of HiGHS, SCIP and CP-SAT.

perfect  the lightest perfect matching
pairs    the heaviest matching with as many pairs as 90% of the most that the budget allows
most     cover="most"; the solvers find the count first, and both their times are added
loads    the lightest assignment in which each task goes to one worker, who has 5 to 12 of them

For perfect and loads, the budget lies between the costs of the cheapest and the lightest solution,
at a shape's own percentage or else halfway. A case is left out if that leaves no budget that binds.
"""

import itertools
from argparse import Namespace
from statistics import geometric_mean
from typing import Any

import numpy as np

import budgetmatch as bm

from ..cases import Case, expand, make
from ..measuring import Add, add_cases, median_of_three, solve, table, timed
from ..solvers import Asked, PeerRun, checked_weight, fastest_peer

LOADS = (5, 12), (1, 1)


def with_binding_budget(name: str, case: Case, **options: Any) -> Case | None:
    unlimited = case._replace(budget=None)
    try:
        low = solve(unlimited._replace(weight=case.cost), epsilon=0, **options).cost
    except bm.InfeasibleError:
        return None
    high = solve(unlimited, epsilon=0, **options).cost
    percent = int(name.split("-")[3]) if name.count("-") == 3 else 50
    budget = int(low + (high - low) * percent / 100)
    return case._replace(budget=budget) if low < budget < high else None


def question(kind: str, name: str, seed: int) -> tuple[Case | None, dict[str, Any], Asked]:
    """The same for budgetmatch and for the solvers."""
    case = make(name, seed)
    if kind == "most":
        return case, {"cover": "most"}, Asked()
    if kind == "pairs":
        count = len(solve(case, cover="most", epsilon=0.99).edges) * 9 // 10
        return case, {"pairs": count}, Asked(pairs=count)
    options: dict[str, Any] = {"minimize": True}
    if kind == "perfect":
        options["cover"], loads = "all", ((1, 1), (1, 1))
    else:
        (at_least, capacity), loads = zip(*LOADS, strict=True), LOADS
        options |= {"problem": "assignment", "at_least": at_least, "capacity": capacity}
    return with_binding_budget(name, case, **options), options, Asked(True, loads)


def peer_for(kind: str, case: Case, asked: Asked, count: int, options: Namespace) -> PeerRun:
    counting = 0.0
    if kind == "most":
        ones = case._replace(weight=np.ones(len(case.u), np.int64))
        first = fastest_peer(ones, 0, options.limit, "HiGHS")
        if first.weight is None:
            return first
        if first.weight != count:
            raise SystemExit(f"{first.solver} fits {first.weight} pairs, not {count}")
        counting, asked = first.seconds, Asked(pairs=count)
    peer = fastest_peer(case, options.epsilon, options.limit - counting, "HiGHS", asked)
    return peer._replace(seconds=peer.seconds + counting)


def add_arguments(add: Add) -> None:
    add("kind", choices=["perfect", "pairs", "most", "loads"])
    add_cases(add, "families")
    add("--seeds", nargs="+", type=int, default=[0])
    add("--epsilon", type=float, default=0.001)
    add("--limit", type=float, default=30, help="seconds for each solve")
    add("--alone", action="store_true", help="leave out the other solvers")


def run(options: Namespace) -> None:
    times = {"budgetmatch, s": "", "Nodes": ",", "Fastest solver": "", "Its time, s": ".3f"}
    row, ratios = table({"Case": "", "Seed": "", "Edges": ",", **times, "Ratio": ".1f"}), []
    for name, seed in itertools.product(expand(options.cases), options.seeds):
        case, conditions, asked = question(options.kind, name, seed)
        if case is None:
            continue
        goal = {"epsilon": options.epsilon, "time_limit": options.limit, **conditions}
        seconds, result = timed(solve, case, **goal)
        if seconds < 1:
            seconds, result = median_of_three(solve, case, **goal)
        peer = PeerRun("none", seconds, None)
        if not options.alone:
            peer = peer_for(options.kind, case, asked, len(result.edges), options)
        found = result.weight if peer.weight is None else peer.weight
        beaten = found < result.lower_bound if result.minimize else found > result.upper_bound
        if beaten or checked_weight(case, result.indices, asked) != result.weight:
            raise SystemExit(f"{name}, seed {seed}: the answer or its bound is wrong")
        ratios.append(peer.seconds / seconds)
        ours = f"{seconds:.4f}{'' if result.stop_reason == 'finished' else '*'}"
        row(name, seed, len(case.u), ours, result.stats.guesses_solved, *peer[:2], ratios[-1])
    if ratios and not options.alone:
        print(f"\nGeometric mean of {len(ratios)}: {geometric_mean(ratios):.1f}; * is unfinished")
