"""Turns the state of a search into a result, in the user's units."""

from fractions import Fraction
from typing import Any

from ._instance import Instance
from ._numbers import as_float, user_number
from ._result import Result, Stats, StopReason
from ._runtime.journal import Journal
from ._runtime.reducer import Reducer
from ._search.task import Candidate, Task
from ._search.trace import best_multiplier


def result_of(instance: Instance, reducer: Reducer, reason: StopReason, journal: Journal) -> Result:
    task, best = reducer.task, reducer.incumbent
    multiplier = best_multiplier(reducer.trace.tangents, task.budget) if len(task.usable) else 0
    return Result(
        edges=instance._pairs(best.elements),
        indices=best.elements.tolist(),
        stop_reason=reason,
        budget=user_number(*task.goal.budget.as_integer_ratio()),
        stats=_stats(reducer, journal),
        **verdict(instance, task, best, reducer.bound(), multiplier),
    )


def verdict(
    instance: Instance, task: Task, best: Candidate, bound: int, multiplier: int | Fraction | None
) -> dict[str, Any]:
    """The fields of a result that state the answer's totals and its guarantee."""
    weight, proven = map(task.objective.weight, (best.weight, bound))
    status = "approximate" if bound <= task.cutoff(best.weight) else "feasible"
    return {
        "weight": weight,
        "cost": user_number(best.cost, task.cost.denominator),
        "upper_bound": max(weight, proven),
        "lower_bound": min(weight, proven),
        "gap": task.objective.gap(best.weight, bound),
        "status": "optimal" if weight == proven else status,
        "epsilon": float(task.goal.epsilon),
        "problem": instance._rules.problem,
        "minimize": instance._rules.minimize,
        "multiplier": None if multiplier is None else _user_multiplier(task, multiplier),
        "_instance": instance,
    }


def _stats(reducer: Reducer, journal: Journal) -> Stats:
    task = reducer.task

    def weight(total: int) -> float:
        return as_float(task.objective.weight(total))

    return Stats(
        seconds=journal.seconds,
        shards=reducer.shards,
        workers=journal.workers,
        history=[
            (seconds, weight(best), weight(bound)) for seconds, best, bound in journal.history
        ],
        lagrangian=[
            (_user_multiplier(task, x), weight(w), as_float(Fraction(c, task.cost.denominator)))
            for x, w, c in reducer.trace.tangents
        ],
        **vars(reducer.work),
    )


def _user_multiplier(task: Task, multiplier: int | Fraction) -> float:
    return as_float(multiplier * Fraction(task.cost.denominator, task.weight.denominator))
