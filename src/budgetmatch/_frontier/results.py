"""One frontier, from an instance to its results."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from fractions import Fraction

import numpy as np

from budgetmatch._base.errors import InputError, SolverError
from budgetmatch._base.numbers import user_number
from budgetmatch._base.stopping import Interrupted, Stopper, StopReason
from budgetmatch._frontier.descent import Descent, Point
from budgetmatch._model.question import Question
from budgetmatch._model.result import Result, Stats
from budgetmatch._run.progress import wants_bar
from budgetmatch._run.results import verdict


def trace_frontier(
    question: Question, epsilon: Fraction, stopper: Stopper, progress: bool | None
) -> list[Result]:
    """Up to the question's budget, if it has one."""
    if question.instance._why_no_costs:
        raise InputError(f"a frontier needs costs, but {question.instance._why_no_costs}")
    started = time.monotonic()
    reason: StopReason = "finished"
    with ExitStack() as stack:
        descent = Descent(
            question, epsilon, stopper, _bar(stack) if wants_bar(progress) else lambda _: None
        )
        try:
            descent.run()
            points = descent.points
        except Interrupted:
            reason = stopper.reason or "interrupted"
            points = descent.points + descent.proven_below() or [
                Point(descent.cheapest, descent.cheapest.cost, descent.bound)
            ]
    if question.statement.budget is None:
        # The best point serves every larger budget too.
        points[0] = points[0]._replace(budget=points[0].solution.cost)
    stats = Stats(seconds=time.monotonic() - started, shards=0, workers=1, **vars(descent.work))
    return _as_results(question, descent, points[::-1], reason, stats)


def _as_results(
    question: Question, descent: Descent, points: list[Point], reason: StopReason, stats: Stats
) -> list[Result]:
    task, instance = descent.task, question.instance
    # Neighbouring points have most edges in common, so they share the objects that name them.
    used = np.zeros(len(instance), bool)
    for point in points:
        used[point.solution.elements] = True
    pairs, indices = np.empty((2, len(instance)), object)
    indices[used] = edges = np.flatnonzero(used)
    pairs[used] = np.fromiter(instance._pairs(edges), object, len(edges))
    results = []
    for solution, budget, bound in points:
        if not task.rules.is_solution(solution.elements):
            raise SolverError("a point of the frontier is infeasible")
        results.append(
            Result(
                edges=pairs[solution.elements].tolist(),
                indices=indices[solution.elements].tolist(),
                stop_reason=reason,
                budget=user_number(budget, task.cost.denominator),
                stats=stats,
                **verdict(question, task, solution, bound, descent.multiplier(solution.cost)),
            )
        )
    return results


def _bar(stack: ExitStack) -> Callable[[Descent], None]:
    from tqdm import tqdm

    layout = "{percentage:3.0f}% of the budgets{postfix} [{elapsed}]"
    bar = stack.enter_context(tqdm(total=1, bar_format=layout, delay=1, leave=False, miniters=0))

    def show(descent: Descent) -> None:
        points = descent.points
        bar.set_postfix_str(f"{len(points):,} points", refresh=False)
        covered = 1 - (descent.budget + 1) / (points[0].solution.cost + 1) if points else 0
        bar.update(covered - bar.n)

    return show
