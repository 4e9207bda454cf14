"""Whether work runs in this process or on Ray, and when Ray starts."""

import sys
import threading
import time
import warnings
from typing import Any

from budgetmatch._base.errors import SolverError
from budgetmatch._base.stopping import Stopper
from budgetmatch._model.settings import Resources
from budgetmatch._runtime.cores import usable_cores
from budgetmatch._runtime.pool import Pool
from budgetmatch._runtime.ray.start import (
    caller_started_ray,
    is_in_a_ray_task,
    open_ray,
    why_no_ray,
)

RAY_START_SECONDS = 4.5
# Work goes on here while a local Ray starts. Workers that were asked for are left this much of it.
_PLENTY = 8
# Slurm preempts a job by ending its Ray, and the batch script signals this process only then.
_LATE_SIGNAL_SECONDS = 5


class PoolChoice:
    """Starts Ray at most once. `data_bytes` is about how much data its jobs share at a time."""

    def __init__(self, resources: Resources, stopper: Stopper, data_bytes: int) -> None:
        self._resources, self._stopper, self._data_bytes = resources, stopper, data_bytes
        self._ray: Pool | None = None
        self._asked_for = resources.workers is not None or resources.address is not None
        self._may_start_ray = resources.workers != 1 or resources.address is not None
        if self._may_start_ray and self._asked_for and (reason := why_no_ray()):
            raise SolverError(reason)
        self._started = time.monotonic()

    @property
    def working(self) -> Pool | None:
        return self._ray if self._ray and self._ray.workers else None

    @property
    def connecting(self) -> Pool | None:
        cluster = self._ray if self._resources.address is not None else None
        return cluster if cluster and not cluster.workers else None

    def ray(self, worth_sharing: bool, backlog: int) -> Pool | None:
        """None keeps the work here. Until it is `worth_sharing`, it waits for no Ray."""
        try:
            if self._may_start_ray and self._wants_ray(worth_sharing):
                self._may_start_ray = False
                self._ray = open_ray(self._resources, usable_cores(), self._data_bytes)
            cluster = self._resources.address is not None
            waits = worth_sharing if cluster else self._asked_for and backlog <= _PLENTY
            if self._ray is None or self._ray.workers or waits:
                return self._ray
            self.collect(self._ray, 0)
        except SolverError as error:
            self.give_up_ray(error)
        return None

    def give_up_ray(self, error: SolverError, is_lost: bool = False) -> None:
        """Go on in this process. A Ray that was asked for must start, and a cluster must last."""
        is_our_own = self._resources.address is None and not caller_started_ray()
        if self._asked_for and not (is_lost and is_our_own):
            raise error
        warnings.warn(f"continuing in one process: {error}", RuntimeWarning, stacklevel=2)
        self.close()

    def collect(self, pool: Pool, timeout: float) -> list[Any]:
        try:
            return pool.collect(timeout)
        except SolverError:
            if pool is self.working and self._resources.address is not None:
                self._await_stop()
            if pool is self._ray and self.signalled:
                return []
            raise

    @property
    def signalled(self) -> bool:
        """A scheduler signals Ray's processes along with this one: that is a stop, not a fault."""
        return self._stopper.reason == "interrupted"

    def close(self) -> None:
        if self._ray:
            self._ray.close()
        self._ray = None

    def _await_stop(self) -> None:
        deadline = time.monotonic() + _LATE_SIGNAL_SECONDS
        while not self._stopper.reason and time.monotonic() < deadline:
            time.sleep(0.05)

    def _wants_ray(self, worth_sharing: bool) -> bool:
        if self._resources.address is not None:
            return True
        if self._asked_for or not worth_sharing:
            return worth_sharing
        is_long = time.monotonic() - self._started > RAY_START_SECONDS
        if not is_long or _has_siblings():
            return False
        return (usable_cores() > 1 or caller_started_ray()) and not why_no_ray()


def _has_siblings() -> bool:
    """A pool's child or thread, or a Ray task, is one of many that share the cores."""
    if threading.current_thread() is not threading.main_thread() and not caller_started_ray():
        return True
    pools = sys.modules.get("multiprocessing")
    return bool(pools and pools.parent_process()) or is_in_a_ray_task()
