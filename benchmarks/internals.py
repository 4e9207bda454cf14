"""All that the benchmarks take from budgetmatch's private modules, but for the families."""

from collections.abc import Callable

import numpy as np

import budgetmatch as bm
from budgetmatch._kernel import Graph
from budgetmatch._run import make_task
from budgetmatch._runtime import pool_choice
from budgetmatch._runtime.coordinator import Coordinator, slice_seconds
from budgetmatch._runtime.journal import Journal
from budgetmatch._runtime.pool import ShardJob
from budgetmatch._runtime.ray_process import RayProcess
from budgetmatch._runtime.reducer import Reducer
from budgetmatch._runtime.stopping import Stopper
from budgetmatch._settings import Goal, Resources

from .cases import Case

__all__ = ["Graph", "Journal", "Reducer", "claim_workers", "read_case", "search", "slice_seconds"]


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
    reducer, stopper = Reducer.at_root(make_task(instance, Goal.checked(*goal))), Stopper()
    observers = [lambda: should_stop(reducer) and stopper.interrupt()]
    Coordinator(reducer, Resources(workers), stopper, observers).run()
    return reducer


def claim_workers(claimed: int, seconds: float) -> None:
    """From now on a local Ray claims that many workers, and cuts each slice to `seconds`."""

    class Crowd:
        def __init__(self, _: Resources, data_bytes: int) -> None:
            self._ray = RayProcess(pool_choice.usable_cores(), None, data_bytes)
            self.collect, self.close = self._ray.collect, self._ray.close

        @property
        def workers(self) -> int:
            return claimed if self._ray.workers else 0

        def submit(self, job: ShardJob, task: object) -> None:
            self._ray.submit(ShardJob(job.shard._replace(seconds=seconds)), task)

    pool_choice._open_ray = Crowd
