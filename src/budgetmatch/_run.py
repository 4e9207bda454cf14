"""One run, from an instance or a checkpoint to its result."""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path

from ._checkpoint.keeper import Keeper, begin_or_continue, take_up
from ._instance import Instance
from ._numbers import user_number
from ._problems.matching import Matchings
from ._result import Result, Stats, Status, StopReason, relative_gap
from ._runtime.coordinator import Coordinator
from ._runtime.journal import Journal
from ._runtime.progress import ProgressBar, announce_guesses
from ._runtime.reducer import Reducer
from ._runtime.stopping import Stopper
from ._search.task import Task
from ._settings import Goal, Resources, Saving


def make_task(instance: Instance, goal: Goal) -> Task:
    structure = Matchings(len(instance._labels), instance._u, instance._v)
    return Task(structure, instance._weight, instance._cost, goal)


def run(
    instance: Instance, goal: Goal, resources: Resources, stopper: Stopper, saving: Saving
) -> Result:
    if saving.folder is None:
        return _search(instance, goal, resources, stopper, None)
    with begin_or_continue(saving.folder, instance, goal, saving.every) as (stored, keeper):
        return _search(stored, goal, resources, stopper, keeper)


def run_saved(
    folder: Path,
    every: float | None,
    epsilon: Fraction | None,
    resources: Resources,
    stopper: Stopper,
) -> Result:
    with take_up(folder, epsilon, every) as (instance, goal, keeper):
        return _search(instance, goal, resources, stopper, keeper)


def _search(
    instance: Instance, goal: Goal, resources: Resources, stopper: Stopper, keeper: Keeper | None
) -> Result:
    state = keeper.state if keeper else None
    journal = state.journal if state else Journal()
    task = make_task(instance, goal)
    reducer = state.reopen(task) if state else Reducer.at_root(task)
    if state and reducer.finished:
        return _result(instance, reducer, "finished", journal.earlier_seconds, journal.workers)

    def observe() -> None:
        journal.workers = max(journal.workers, coordinator.most_workers)
        journal.sample(reducer)
        if keeper:
            keeper.save_if_due(reducer, journal)

    with ExitStack() as stack:
        observers = [observe, *_progress(reducer, resources.progress, stack)]
        coordinator = Coordinator(reducer, resources, stopper, observers)
        if keeper:
            keeper.save(reducer, journal)
        try:
            reason = coordinator.run()
        finally:
            journal.workers = max(journal.workers, coordinator.most_workers)
            journal.record(reducer)
            if keeper:
                keeper.save(reducer, journal)
    return _result(instance, reducer, reason, journal.seconds, journal.workers)


def _progress(reducer: Reducer, wanted: bool | None, stack: ExitStack) -> list[Callable[[], None]]:
    if wanted is False:
        return []
    announce_guesses(reducer)
    if not wanted and not (sys.stderr and sys.stderr.isatty()):
        return []
    bar = ProgressBar(reducer)
    stack.callback(bar.close)
    return [bar]


def _result(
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
        gap=relative_gap(best.weight, bound),
        status="optimal" if bound == best.weight else status,
        stop_reason=reason,
        budget=user_number(*task.goal.budget.as_integer_ratio()),
        epsilon=float(task.goal.epsilon),
        _chosen=instance._subset(best.elements),
        stats=Stats(seconds=seconds, shards=reducer.shards, workers=workers, **vars(reducer.work)),
    )
