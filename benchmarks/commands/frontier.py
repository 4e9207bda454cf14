"""Time the whole Pareto front of cases or files beside one HiGHS solve for each point."""

from argparse import Namespace
from pathlib import Path

import budgetmatch as bm

from ..cases import Case, expand, has_floats, instance_of, make
from ..internals import read_case
from ..measuring import Add, add_cases, table, timed
from ..solvers import PLAIN, checked_weight, highs, rows_of

_SHORT = ["sparse-uniform-60", "rides-geo-100", "knapsack-uniform-100"]


def time_highs(name: str, case: Case, point: bm.Result) -> float:
    """HiGHS is told each budget, and spared the solves that would find it."""
    # With floats, the next point's cost is within HiGHS's tolerance of this one's budget.
    budget = (point.cost + point.budget) / 2 if has_floats(case) else point.budget
    budgeted = case._replace(budget=budget)
    solve, chosen = highs(case.weight, rows_of(budgeted, PLAIN), 0, 600)
    seconds, _ = timed(solve)
    if checked_weight(budgeted, chosen()) != point.weight:
        raise SystemExit(f"{name}: HiGHS disagrees at a budget of {budget}")
    return seconds


def case_of(name: str) -> Case:
    return read_case(name) if Path(name).is_file() else make(name)


def add_arguments(add: Add) -> None:
    add_cases(add)
    add("--every", type=int, default=1, help="give HiGHS only every n-th point")


def run(options: Namespace) -> None:
    times = {"frontier, s": ".3f", "HiGHS, s": ".1f", "Times faster": ".0f"}
    row = table({"Case": "", "Edges": ",", "Points": ",", **times})
    for name in expand(options.cases or _SHORT):
        case = case_of(name)
        ours, points = timed(
            lambda x: bm.frontier(instance_of(x), 0, workers=1, progress=False), case
        )
        sample = [time_highs(name, case, point) for point in points[:: options.every]]
        theirs = sum(sample) * len(points) / len(sample)
        row(Path(name).stem, len(case.u), len(points), ours, theirs, theirs / ours)
