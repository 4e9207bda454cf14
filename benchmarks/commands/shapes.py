"""Time the shapes, and summarise by kind of values. `floatfare` gets an epsilon of 1e-6 at least.

capacity  as assignments with capacities of 3; only two-sided graphs
forest    as forests
pairs     with as many pairs as 90% of the most that the budget allows
most      with cover="most"

With --peers, a fixed sample of the matchings is also given to HiGHS, SCIP and CP-SAT, and so is
every run of over a second. Each other run of over 0.1 s races them for as long as it took itself.
"""

import itertools
from argparse import Namespace
from statistics import geometric_mean
from typing import Any, NamedTuple

from ..cases import SIZES, VALUES, Case, expand, make
from ..measuring import Add, add_cases, median_of_three, solve, table, timed
from ..solvers import PeerRun, checked_weight, fastest_peer
from .conditions import question

PROBLEMS: dict[str, dict[str, Any]] = {
    "matching": {},
    "capacity": {"problem": "assignment", "capacity": 3},
    "forest": {"problem": "forest"},
}
QUICK, SLOW = 0.1, 1.0
# Each graph with each kind of values once, while budgets and seeds take turns.
SAMPLE = [
    (f"{size.replace('-', f'-{values}-')}-{(30, 55, 97)[(i + j) % 3]}", (i + j // 3) % 3)
    for j, values in enumerate(VALUES)
    for i, size in enumerate(SIZES.split())
]


class Run(NamedTuple):
    name: str
    seed: int
    seconds: float
    finished: bool
    peer: PeerRun | None
    sampled: bool

    @property
    def lost(self) -> bool:
        if not self.peer or self.peer.weight is None:
            return False
        return not self.finished or self.peer.seconds < self.seconds


def posed(kind: str, name: str, seed: int) -> tuple[Case | None, dict[str, Any]]:
    if kind == "capacity" and not name.startswith(("assign", "wide", "grid")):
        return None, {}
    if kind not in PROBLEMS:
        return question(kind, name, seed)[:2]
    case = make(name, seed)
    if kind == "capacity" and name.startswith("grid"):
        side = round((case.v.max() + 1) ** 0.5)
        is_black = (case.u // side + case.u % side) % 2 == 0
        u = case.u * is_black + case.v * ~is_black
        case = case._replace(u=u, v=case.u + case.v - u)
    return case, PROBLEMS[kind]


def measure(name: str, seed: int, options: Namespace) -> Run | None:
    case, conditions = posed(options.kind, name, seed)
    if case is None:
        return None
    epsilon = max(options.epsilon, 1e-6 * ("floatfare" in name))
    goal = {"epsilon": epsilon, "time_limit": options.limit, **conditions}
    seconds, result = timed(solve, case, **goal)
    peer, sampled = None, bool(options.peers) and (name, seed) in SAMPLE[:: options.every]
    if sampled and seconds < SLOW:
        seconds, result = median_of_three(solve, case, **goal)
    if options.peers and (sampled or seconds > QUICK):
        limit = options.peers if sampled or seconds > SLOW else seconds
        peer = fastest_peer(case, epsilon, limit, "HiGHS")
        beaten = result.upper_bound < (peer.weight or 0)
        if beaten or checked_weight(case, result.indices) != result.weight:
            raise SystemExit(f"{name}, seed {seed}: the answer or its bound is wrong")
    return Run(name, seed, seconds, result.stop_reason == "finished", peer, sampled)


def summarise(runs: list[Run]) -> None:
    columns = {"Values": "", "Runs": "", "Geometric mean, ms": ".0f", "Longest, s": ".2f"}
    columns["Unfinished"] = ""
    if any(run.sampled for run in runs):
        columns |= {"Times faster on the sample": ".0f", "Lost": ""}
    row = table(columns)
    groups = {values: [x for x in runs if f"-{values}-" in x.name] for values in VALUES}
    for values, group in (groups | {"All": runs}).items():
        if not group:
            continue
        seconds = [x.seconds for x in group]
        ratios = [x.peer.seconds / x.seconds for x in group if x.peer and x.sampled]
        own = 1000 * geometric_mean(seconds), max(seconds), sum(not x.finished for x in group)
        beside = geometric_mean(ratios) if ratios else float("nan"), sum(x.lost for x in group)
        row(values, len(group), *own, *beside)


def add_arguments(add: Add) -> None:
    add_cases(add, "shapes")
    add("--kind", choices=[*PROBLEMS, "pairs", "most"], default="matching")
    add("--seeds", nargs="+", type=int, default=[0, 1, 2])
    add("--epsilon", type=float, default=0.001)
    add("--limit", type=float, default=10, help="seconds for each solve")
    add("--peers", type=float, default=0, metavar="SECONDS", help="the other solvers' limit")
    add("--every", type=int, default=1, metavar="N", help="thin the sample to every Nth run")


def run(options: Namespace) -> None:
    if options.peers and options.kind != "matching":
        raise SystemExit("--peers is for matchings; see the subcommand `conditions`")
    solve(make("sparse-strong-30"), epsilon=0)  # loads the code
    runs = []
    for name, seed in itertools.product(expand(options.cases), options.seeds):
        if latest := measure(name, seed, options):
            runs.append(latest)
            if latest.seconds > SLOW or latest.lost:
                ours = f"{latest.seconds:.3f} s{'' if latest.finished else ', unfinished'}"
                theirs = (
                    f"; {latest.peer.solver} {latest.peer.seconds:.3f} s" if latest.peer else ""
                )
                print(f"{name}, seed {seed}: {ours}{theirs}", flush=True)
    summarise(runs)
