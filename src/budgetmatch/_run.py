"""One run, from an instance to its result."""

import sys
import time
from contextlib import ExitStack

from ._instance import Instance
from ._numbers import user_number
from ._problems.matching import Matchings
from ._result import Result, Stats, Status, StopReason
from ._runtime.coordinator import Coordinator
from ._runtime.progress import ProgressBar, announce_guesses
from ._runtime.reducer import Reducer
from ._runtime.stopping import Stopper
from ._search.task import Task
from ._settings import Goal, Resources


def make_task(instance: Instance, goal: Goal) -> Task:
    structure = Matchings(len(instance._labels), instance._u, instance._v)
    return Task(structure, instance._weight, instance._cost, goal)


def run(instance: Instance, goal: Goal, resources: Resources, stopper: Stopper) -> Result:
    started = time.monotonic()
    reducer = Reducer.at_root(make_task(instance, goal))
    with ExitStack() as stack:
        observers = []
        if resources.progress is not False:
            announce_guesses(reducer)
        if resources.progress or (resources.progress is None and _on_terminal()):
            observers.append(bar := ProgressBar(reducer))
            stack.callback(bar.close)
        coordinator = Coordinator(reducer, resources, stopper, observers)
        reason = coordinator.run()
    return make_result(
        instance, reducer, reason, time.monotonic() - started, coordinator.most_workers
    )


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def make_result(
    instance: Instance, reducer: Reducer, reason: StopReason, seconds: float, workers: int
) -> Result:
    task, best, bound = reducer.task, reducer.incumbent, reducer.bound()
    status: Status = "approximate" if bound <= task.cutoff(best.weight) else "feasible"
    return Result(
        edges=instance._pairs(best.elements),
        indices=best.elements.tolist(),
        weight=user_number(best.weight, task.weight.denominator),
        cost=user_number(best.cost, task.cost.denominator),
        upper_bound=user_number(bound, task.weight.denominator),
        gap=(bound - best.weight) / bound if bound else 0.0,
        status="optimal" if bound == best.weight else status,
        stop_reason=reason,
        budget=user_number(*task.goal.budget.as_integer_ratio()),
        epsilon=float(task.goal.epsilon),
        stats=Stats(seconds=seconds, shards=reducer.shards, workers=workers, **vars(reducer.work)),
    )
