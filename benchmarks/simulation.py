"""Many workers on a virtual clock. The coordinator, the reducer and the search are the real ones.

A job hears nothing once it has begun, so it can run at once and whole, on its worker's own clock.
Every clock advances by the CPU time that its owner's code takes, pickling included. Ray is modelled
as a driver that does one thing at a time, and a delay for each task on its worker.
"""

import heapq
import itertools
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple
from unittest import mock

import psutil

from .internals import RayProcess, pool_choice, trivial_shard


class TaskCost(NamedTuple):
    driver: float  # CPU seconds of all the driver's threads
    delay: float  # the rest of a round trip


def measure_task_cost(tasks: int = 2000) -> TaskCost:
    """On a real local Ray, with shards that leave a worker next to nothing to do."""
    shard, task = trivial_shard()
    pool = RayProcess(2, None, 0)

    def run(count: int, in_flight: int) -> TaskCost:
        (driver,) = psutil.Process().children()
        began, spent, sent, done = time.perf_counter(), sum(driver.cpu_times()[:2]), 0, 0
        while done < count:
            while sent < min(count, done + in_flight):
                pool.submit(shard, task)
                sent += 1
            done += len(pool.collect(1))
        spent = sum(driver.cpu_times()[:2]) - spent
        return TaskCost(spent / count, (time.perf_counter() - began) / count)

    with closing(pool):
        while not pool.workers:
            pool.collect(1)
        run(tasks // 4, 100)
        driver, round_trip = run(tasks, 100).driver, run(tasks // 2, 1).delay
    return TaskCost(driver, round_trip - driver)


class Clock:
    """Stands in for `time.monotonic`."""

    def __init__(self) -> None:
        self.set(0.0)

    def __call__(self) -> float:
        return self._then + (time.thread_time() - self._mark) * self._slowdown

    def set(self, now: float, slowdown: float = 1) -> None:
        self._then, self._mark, self._slowdown = now, time.thread_time(), slowdown


class Cluster:
    """A `Pool` whose workers are all up, with the package loaded."""

    def __init__(self, clock: Clock, workers: int, cost: TaskCost, slowdown: float) -> None:
        self.workers, self.slots = workers, 2 * workers
        self._clock, self._cost, self._slowdown = clock, cost, slowdown
        self._events: list[tuple[float, int, Callable[[float], None]]] = []
        self._order = itertools.count()
        self._idle, self._driver_free = workers, 0.0
        self._waiting: deque[tuple[bytes, object]] = deque()
        self._arrived: list[bytes] = []
        self._copies: dict[int, tuple[object, object]] = {}
        self.tasks = 0
        self.worked = self.driven = self.waited = 0.0  # by the workers, the driver, the coordinator

    def submit(self, job: Any, data: object) -> None:
        if id(data) not in self._copies:
            self._copies[id(data)] = data, pickle.loads(pickle.dumps(data))
        task = pickle.dumps(job), self._copies[id(data)][1]
        self.tasks += 1
        self._via_driver(self._clock(), lambda now: self._enqueue(now, task))

    def forget(self, data: object) -> None:
        self._copies.pop(id(data), None)

    def collect(self, timeout: float) -> list[Any]:
        began = now = self._clock()
        while self._events and self._events[0][0] <= (now if self._arrived else began + timeout):
            when, _, happen = heapq.heappop(self._events)
            happen(when)
            now = max(now, when)
        now = now if self._arrived else began + timeout
        self.waited += now - began
        self._clock.set(now)
        arrived, self._arrived = self._arrived, []
        return list(map(pickle.loads, arrived))

    def close(self) -> None:
        self._events.clear()

    def _at(self, when: float, happen: Callable[[float], None]) -> None:
        heapq.heappush(self._events, (when, next(self._order), happen))

    def _via_driver(self, when: float, then: Callable[[float], None]) -> None:
        """A task's cost falls half on sending it, and half on receiving its outcome."""

        def handle(now: float) -> None:
            self._driver_free = max(now, self._driver_free) + self._cost.driver / 2
            self.driven += self._cost.driver / 2
            self._at(self._driver_free, then)

        self._at(when, handle)

    def _enqueue(self, now: float, task: tuple[bytes, object]) -> None:
        self._waiting.append(task)
        self._start_next(now)

    def _start_next(self, now: float) -> None:
        if not (self._idle and self._waiting):
            return
        self._idle -= 1
        job, data = self._waiting.popleft()
        self._clock.set(began := now + self._cost.delay, self._slowdown)
        self._send(pickle.loads(job).run(data, lambda: None, self._send))
        self.worked += self._clock() - began
        self._at(self._clock(), self._release)

    def _send(self, message: object) -> None:
        pickled = pickle.dumps(message)
        self._via_driver(self._clock(), lambda _: self._arrived.append(pickled))

    def _release(self, now: float) -> None:
        self._idle += 1
        self._start_next(now)


@contextmanager
def virtual_time() -> Iterator[Clock]:
    """Inside, `time.monotonic` counts this thread's CPU time."""
    with mock.patch.object(time, "monotonic", clock := Clock()):
        yield clock


@contextmanager
def simulated(workers: int, cost: TaskCost, slowdown: float = 1) -> Iterator[Cluster]:
    """Inside, any `address` leads to this cluster. Its workers are `slowdown` times slower."""
    with virtual_time() as clock:
        cluster = Cluster(clock, workers, cost, slowdown)
        with mock.patch.object(pool_choice, "open_ray", lambda *_: cluster):
            yield cluster
