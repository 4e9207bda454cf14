"""Time HiGHS, SCIP and CP-SAT on the plain edge formulation, each in a process of its own."""

import multiprocessing
from collections.abc import Callable
from fractions import Fraction
from multiprocessing.connection import Connection
from typing import NamedTuple

import numpy as np

from .cases import Case, has_floats
from .measuring import timed

# A model builder returns the call to be timed, which says whether it met the gap,
# and a second call that reads the chosen edges.
Model = tuple[Callable[[], bool], Callable[[], list[int]]]


class PeerRun(NamedTuple):
    solver: str
    seconds: float
    weight: Fraction | None  # None when the solver did not finish


def incident_edges(case: Case) -> list[list[int]]:
    ends = np.r_[case.u, case.v]
    order = np.argsort(ends, kind="stable")
    groups = np.split(order % len(case.u), np.flatnonzero(np.diff(ends[order])) + 1)
    return [group.tolist() for group in groups if len(group) > 1]


def highs(case: Case, epsilon: float, limit: float) -> Model:
    import highspy

    m = len(case.u)
    edges = np.arange(m, dtype=np.int32)
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("mip_rel_gap", float(epsilon))
    model.setOptionValue("time_limit", float(limit))
    model.addVars(m, np.zeros(m), np.ones(m))
    model.changeColsCost(m, edges, -case.weight.astype(float))
    model.changeColsIntegrality(m, edges, np.ones(m, np.uint8))
    model.addRow(-np.inf, float(case.budget), m, edges, case.cost.astype(float))
    if groups := incident_edges(case):
        starts = np.cumsum([0] + [len(group) for group in groups[:-1]], dtype=np.int32)
        entries = np.concatenate(groups).astype(np.int32)
        ones = np.ones(len(groups))
        model.addRows(
            len(groups), -np.inf * ones, ones, len(entries), starts, entries, np.ones(len(entries))
        )

    def run() -> bool:
        model.run()
        return model.getModelStatus() == highspy.HighsModelStatus.kOptimal

    return run, lambda: np.flatnonzero(np.array(model.getSolution().col_value) > 0.5).tolist()


def scip(case: Case, epsilon: float, limit: float) -> Model:
    from pyscipopt import Model as Scip
    from pyscipopt import quicksum

    model = Scip()
    model.hideOutput()
    model.setParams({"limits/gap": epsilon, "limits/time": limit})
    x = [model.addVar(vtype="B", obj=weight) for weight in case.weight.tolist()]
    model.setMaximize()
    model.addCons(quicksum(c * x[e] for e, c in enumerate(case.cost.tolist())) <= case.budget)
    for group in incident_edges(case):
        model.addCons(quicksum(x[e] for e in group) <= 1)

    def run() -> bool:
        model.optimize()
        return model.getStatus() in ("optimal", "gaplimit")

    return run, lambda: [e for e, chosen in enumerate(x) if model.getVal(chosen) > 0.5]


def cp_sat(case: Case, epsilon: float, limit: float) -> Model:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    x = [model.new_bool_var("") for _ in case.u]
    model.add(cp_model.LinearExpr.weighted_sum(x, case.cost.tolist()) <= case.budget)
    for group in incident_edges(case):
        model.add_at_most_one(x[e] for e in group)
    model.maximize(cp_model.LinearExpr.weighted_sum(x, case.weight.tolist()))
    solver = cp_model.CpSolver()
    solver.parameters.relative_gap_limit = epsilon
    solver.parameters.max_time_in_seconds = limit
    solver.parameters.num_workers = 2
    return (
        lambda: solver.solve(model) == cp_model.OPTIMAL,
        lambda: [e for e, chosen in enumerate(x) if solver.value(chosen)],
    )


SOLVERS = {"SCIP": scip, "HiGHS": highs, "CP-SAT": cp_sat}


def checked_weight(case: Case, edges: list[int]) -> Fraction | None:
    """The weight of `edges`, or None unless they are a matching within the budget."""
    ends = np.r_[case.u[edges], case.v[edges]]
    # A float means its shortest decimal spelling, as it does to budgetmatch.
    weight, cost = (sum(Fraction(str(x)) for x in column[edges]) for column in case[2:4])
    return weight if len(np.unique(ends)) == len(ends) and cost <= case.budget else None


def serve(pipe: Connection, solver: str, case: Case, epsilon: float, limit: float) -> None:
    run, chosen = SOLVERS[solver](case, epsilon, limit)
    pipe.send("built")
    seconds, finished = timed(run)
    pipe.send(seconds)
    pipe.send(checked_weight(case, chosen()) if finished else None)


def run_peer(solver: str, case: Case, epsilon: float, limit: float) -> PeerRun:
    """Seconds in the solve call alone. A solver that does not finish counts as its limit."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=serve, args=(theirs, solver, case, epsilon, limit))
    process.start()
    theirs.close()
    try:
        ours.recv()
        # The solvers can overrun their own limits by far.
        if ours.poll(limit + 0.1):
            seconds, weight = ours.recv(), ours.recv()
            if weight is not None and seconds <= limit:
                return PeerRun(solver, seconds, weight)
        return PeerRun(solver, limit, None)
    finally:
        process.kill()
        process.join()


def fastest_peer(case: Case, epsilon: float, limit: float, favourite: str = "") -> PeerRun:
    """Try all three; each is stopped once it has lost to an earlier one."""
    best = PeerRun("none", limit, None)
    for solver in sorted(SOLVERS, key=lambda name: name != favourite):
        if solver == "CP-SAT" and has_floats(case):
            continue  # its constraints take only integers
        run = run_peer(solver, case, epsilon, min(limit, best.seconds + 0.05))
        if run.weight is not None and run.seconds < best.seconds:
            best = run
    return best
