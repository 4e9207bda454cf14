"""All that the benchmarks take from budgetmatch's private modules, but for the families."""

from collections.abc import Callable

import numpy as np

import budgetmatch as bm
from budgetmatch._base._kernel import Graph
from budgetmatch._base.stopping import Stopper, never_stop
from budgetmatch._model.question import Question
from budgetmatch._model.settings import Method, Resources
from budgetmatch._model.statement import Statement
from budgetmatch._run.run import Run
from budgetmatch._runtime import pool_choice
from budgetmatch._runtime.coordinator import slice_seconds
from budgetmatch._runtime.ray.process import RayProcess
from budgetmatch._runtime.reducer import Reducer
from budgetmatch._runtime.worker import Shard

from .cases import Case

__all__ = ["Graph", "Reducer", "claim_workers", "read_case", "search", "slice_seconds"]


def read_case(path: str) -> Case:
    instance = bm.read(path)
    if (instance._weight.denominator, instance._cost.denominator) != (1, 1):
        raise SystemExit(f"{path} must hold whole numbers")
    columns = instance._u, instance._v, instance._weight.values, instance._cost.values
    return Case(*columns, int(np.sum(columns[3])))


def search(
    instance: bm.Instance, goal: tuple, workers: int, should_stop: Callable[[Reducer], bool]
) -> Reducer:
    """`goal` is a budget, an epsilon and a strategy."""
    question = Question.of(instance, Statement.checked("matching", False, goal[0]))
    run, stopper = Run(question, Method.checked(*goal[1:], "newton"), never_stop), Stopper()
    run.observers.append(lambda: should_stop(run.reducer) and stopper.interrupt())
    run.search(Resources(workers, progress=False), stopper)
    return run.reducer


def claim_workers(claimed: int, seconds: float) -> None:
    """From now on a local Ray claims that many workers, and cuts each slice to `seconds`."""

    class Crowd:
        def __init__(self, _: Resources, cores: int, data_bytes: int) -> None:
            self._ray = RayProcess(cores, None, data_bytes)
            self.collect, self.close = self._ray.collect, self._ray.close

        @property
        def workers(self) -> int:
            return claimed if self._ray.workers else 0

        def submit(self, shard: Shard, task: object) -> None:
            self._ray.submit(shard._replace(seconds=seconds), task)

    pool_choice.open_ray = Crowd
