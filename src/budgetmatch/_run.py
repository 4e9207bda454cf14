"""One run, from an instance or a checkpoint to its result."""

from collections.abc import Callable
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path

from ._checkpoint.folder import Folder, saved_instance, saved_state
from ._checkpoint.instance_file import decode_instance
from ._checkpoint.keeper import Keeper, begin_or_continue, take_up
from ._instance import Instance
from ._outcome import result_of
from ._problems.interface import Structure
from ._problems.matching import Matchings
from ._result import Result, StopReason
from ._runtime.coordinator import Coordinator
from ._runtime.journal import Journal
from ._runtime.progress import ProgressBar, announce_guesses, wants_bar
from ._runtime.reducer import Reducer
from ._runtime.stopping import Stopper
from ._search.task import Task
from ._settings import Goal, Resources, Saving


def make_task(instance: Instance, goal: Goal) -> Task:
    structure: Structure
    if instance._rules.problem == "matching":
        structure = Matchings(len(instance._labels), instance._u, instance._v)
    else:
        from ._problems.catalogue import matroid_structure

        structure = matroid_structure(instance)
    return Task(structure, instance._weight, instance._cost, goal, instance._rules.minimize)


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


def saved_result(path: Path) -> Result:
    """A checkpoint's result as of its last save. The folder may belong to a live run."""
    folder = Folder(path)
    instance, state = decode_instance(saved_instance(folder)), saved_state(folder)
    reducer = state.reopen(make_task(instance, state.goal))
    reason: StopReason = "finished" if reducer.finished else "interrupted"
    return result_of(instance, reducer, reason, state.journal.paused())


def _search(
    instance: Instance, goal: Goal, resources: Resources, stopper: Stopper, keeper: Keeper | None
) -> Result:
    state = keeper.state if keeper else None
    journal = state.journal if state else Journal()
    task = make_task(instance, goal)
    reducer = state.reopen(task) if state else Reducer.at_root(task)
    if state and reducer.finished:
        return result_of(instance, reducer, "finished", journal.paused())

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
    return result_of(instance, reducer, reason, journal)


def _progress(reducer: Reducer, wanted: bool | None, stack: ExitStack) -> list[Callable[[], None]]:
    if wanted is False:
        return []
    announce_guesses(reducer)
    if not wants_bar(wanted):
        return []
    bar = ProgressBar(reducer)
    stack.callback(bar.close)
    return [bar]
