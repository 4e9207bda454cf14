"""The coordinator cuts the tree into shards and keeps the workers busy.

Runs in this process and runs on Ray share its one loop.
"""

import os
import sys
import time
import warnings
from collections.abc import Callable, Sequence

from .._errors import SolverError
from .._result import StopReason
from .._settings import Resources
from .pool import InProcess, Pool
from .reducer import Reducer
from .stopping import Stopper
from .worker import Interrupted, Report

RAY_START_SECONDS = 4.5
_TICK_SECONDS = 0.05
_SLICE_SECONDS = 0.25
# Several times what a shard costs the coordinator, so that it keeps up with any number of workers.
_SLICE_SECONDS_PER_WORKER = 0.005
_MOST_NODES_PER_SHARD = 32


class Coordinator:
    """`observers` are called every few hundredths of a second, with the reducer consistent."""

    def __init__(
        self,
        reducer: Reducer,
        resources: Resources,
        stopper: Stopper,
        observers: Sequence[Callable[[], None]] = (),
    ) -> None:
        self._reducer, self._resources = reducer, resources
        self._stopper, self._observers = stopper, observers
        self._local = InProcess(reducer.task, self._poll)
        self._ray: Pool | None = None
        self._may_start_ray = resources.workers != 1 or resources.address is not None
        self._started = self._last_tick = time.monotonic()
        self.most_workers = 1

    def run(self) -> StopReason:
        reducer = self._reducer
        try:
            while not reducer.finished:
                if reason := self._stopper.reason:
                    return reason
                pool = self._choose_pool()
                self._dispatch(pool)
                for report in self._collect(pool):
                    reducer.absorb(report)
                self._tick()
            return "finished"
        finally:
            reducer.recall()
            if self._ray:
                self._ray.close()

    def _collect(self, pool: Pool) -> list[Report]:
        try:
            return pool.collect(_TICK_SECONDS)
        except SolverError:
            # A scheduler signals Ray's processes along with this one: that is a stop, not a fault.
            if pool is self._ray and self._stopper.reason == "interrupted":
                return []
            raise

    def _dispatch(self, pool: Pool) -> None:
        reducer = self._reducer
        if pool is self._local:
            # One node at a time, so that the order of the search never depends on the clock.
            pool.submit(reducer.lend(1, 0))
            return
        workers = pool.workers
        while reducer.frontier and (idle := workers - len(reducer.in_flight)) > 0:
            self.most_workers = max(self.most_workers, workers)
            open_nodes = len(reducer.frontier)
            seconds = slice_seconds(workers)
            if open_nodes < idle:
                # Workers are waiting, so these subtrees should come back soon to be split.
                seconds /= 8
            count = min(max(1, open_nodes // (idle + 1)), _MOST_NODES_PER_SHARD)
            pool.submit(reducer.lend(count, seconds))

    def _choose_pool(self) -> Pool:
        resources = self._resources
        asked_for = resources.workers is not None or resources.address is not None
        try:
            if self._may_start_ray and self._wants_ray():
                self._may_start_ray = False
                self._ray = _open_ray(self._reducer, resources)
            if self._ray is None:
                return self._local
            if asked_for or self._ray.workers:
                return self._ray
            # Nobody asked for Ray, so the search goes on here while it starts, or if it cannot.
            self._ray.collect(0)
        except SolverError as error:
            if asked_for:
                raise
            warnings.warn(f"continuing in one process: {error}", RuntimeWarning, stacklevel=2)
            if self._ray:
                self._ray.close()
            self._ray = None
        return self._local

    def _wants_ray(self) -> bool:
        if self._resources.address is not None:
            return True
        if self._resources.workers is not None:
            return self._reducer.shards > 0
        return time.monotonic() - self._started > RAY_START_SECONDS and (
            usable_cores() > 1 or _caller_started_ray()
        )

    def _tick(self) -> None:
        if time.monotonic() - self._last_tick >= _TICK_SECONDS:
            for observe in self._observers:
                observe()
            self._last_tick = time.monotonic()

    def _poll(self) -> None:
        if self._stopper.reason:
            raise Interrupted
        self._tick()


def slice_seconds(workers: int) -> float:
    return max(_SLICE_SECONDS, workers * _SLICE_SECONDS_PER_WORKER)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _caller_started_ray() -> bool:
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


def _open_ray(reducer: Reducer, resources: Resources) -> Pool:
    if resources.address in (None, "auto") and _caller_started_ray():
        from .ray_pool import RayPool

        return RayPool(reducer.task, resources.workers)
    from .ray_process import RayProcess

    workers = resources.workers or (None if resources.address else usable_cores())
    return RayProcess(reducer.task, workers, resources.address)
