"""Measure the CPU time that a shard costs the coordinator and its Ray driver.

The coordinator is told of many workers and keeps that many shards in flight on a real local Ray.
Its few real workers get through them because each slice is cut short. What it costs Ray to hold
connections to that many workers is not measured.
"""

import argparse
import time
from typing import NamedTuple

import psutil

import budgetmatch as bm
from budgetmatch._families import make_case
from budgetmatch._run import make_task
from budgetmatch._runtime import coordinator, pool_choice
from budgetmatch._runtime.journal import Journal
from budgetmatch._runtime.pool import ShardJob
from budgetmatch._runtime.ray_process import RayProcess
from budgetmatch._runtime.reducer import Reducer
from budgetmatch._runtime.stopping import Stopper
from budgetmatch._runtime.worker import Report
from budgetmatch._search.task import Task
from budgetmatch._settings import Goal, Resources

SHORT_SLICE_SECONDS = 0.004


class Crowd:
    """A local Ray that claims to have `claimed` workers."""

    def __init__(self, data_bytes: int, claimed: int) -> None:
        self._ray = RayProcess(pool_choice.usable_cores(), None, data_bytes)
        self._claimed = claimed

    @property
    def workers(self) -> int:
        return self._claimed if self._ray.workers else 0

    def submit(self, job: ShardJob, task: Task) -> None:
        self._ray.submit(ShardJob(job.shard._replace(seconds=SHORT_SLICE_SECONDS)), task)

    def collect(self, timeout: float) -> list[Report]:
        return self._ray.collect(timeout)

    def close(self) -> None:
        self._ray.close()


class Reading(NamedTuple):
    shards: int
    coordinator_seconds: float
    driver_seconds: float


def read_meters(reducer: Reducer) -> Reading:
    (driver,) = psutil.Process().children()
    return Reading(reducer.shards, time.process_time(), sum(driver.cpu_times()[:2]))


def measure(reducer: Reducer, workers: int, shards: int) -> Reading:
    """The cost of `shards` shards, counted from when all the workers are busy."""
    stopper, journal = Stopper(), Journal()
    readings: list[Reading] = []

    def observe() -> None:
        journal.sample(reducer)
        if not readings and reducer.shards > 2 * workers + 100:
            readings.append(read_meters(reducer))
        elif len(readings) == 1 and reducer.shards >= readings[0].shards + shards:
            readings.append(read_meters(reducer))
            started = time.process_time()
            reducer.bound()
            print(
                f"{len(reducer.in_flight):,} shards in flight, {len(reducer.frontier):,} nodes "
                f"open; their bound takes {(time.process_time() - started) * 1e3:.2f} ms"
            )
            stopper.interrupt()

    pool_choice._open_ray = lambda resources, data_bytes: Crowd(data_bytes, workers)
    coordinator.Coordinator(reducer, Resources(max(2, workers)), stopper, [observe]).run()
    if len(readings) < 2:
        raise SystemExit("the search ended too soon; choose a harder case")
    return Reading(*(after - before for before, after in zip(*readings, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="sparse-uniform-60")
    parser.add_argument("--epsilon", default="0.3")
    parser.add_argument("--strategy", default="exhaustive")
    parser.add_argument("--workers", type=int, default=1000, help="shards to keep in flight")
    parser.add_argument("--shards", type=int, default=4000, help="shards to measure")
    options = parser.parse_args()
    case = make_case(options.case)
    goal = Goal.checked(case.budget, options.epsilon, options.strategy)
    reducer = Reducer.at_root(make_task(bm.Instance.from_arrays(*case[:4]), goal))
    spent = measure(reducer, options.workers, options.shards)
    length = coordinator.slice_seconds(options.workers)
    print(f"{options.workers:,} workers get slices of {length:g} s")
    for name, seconds in zip(("coordinator", "driver"), spent[1:], strict=True):
        each = seconds / spent.shards
        print(
            f"{name}: {each * 1e3:.2f} ms of CPU a shard, {options.workers * each / length:.0%} "
            f"of a core; slices that long feed {length / each:,.0f} workers"
        )


if __name__ == "__main__":
    main()
