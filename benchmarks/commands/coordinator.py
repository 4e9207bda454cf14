"""Measure the CPU time that a shard costs the coordinator and its Ray driver.

The coordinator is told of many workers and keeps that many shards in flight on a real local Ray.
Its few real workers get through them because each slice is cut short. What it costs Ray to hold
connections to that many workers is not measured.
"""

import time
from argparse import Namespace

import psutil

from ..cases import instance_of, make
from ..internals import Reducer, claim_workers, search, slice_seconds
from ..measuring import Add, timed

SHORT_SLICE_SECONDS = 0.004


def add_arguments(add: Add) -> None:
    add("case", nargs="?", default="sparse-uniform-60")
    add("--epsilon", default="0.3")
    add("--strategy", default="exhaustive")
    add("--workers", type=int, default=1000, help="shards to keep in flight")
    add("--shards", type=int, default=4000, help="shards to measure")


def run(options: Namespace) -> None:
    case, workers = make(options.case), options.workers
    readings: list[tuple[int, float, float]] = []  # shards, and both processes' CPU seconds

    def has_both_readings(reducer: Reducer) -> bool:
        # Counting begins once all the workers are busy.
        due = readings[0][0] + options.shards if readings else 2 * workers + 101
        if len(readings) < 2 and reducer.shards >= due:
            (driver,) = psutil.Process().children()
            readings.append((reducer.shards, time.process_time(), sum(driver.cpu_times()[:2])))
            print(
                f"{len(reducer.in_flight):,} shards in flight, {len(reducer.queue):,} nodes "
                f"open; their bound takes {timed(reducer.bound)[0] * 1e3:.2f} ms"
            )
        return len(readings) == 2

    claim_workers(workers, SHORT_SLICE_SECONDS)
    goal = case.budget, options.epsilon, options.strategy
    search(instance_of(case), goal, max(2, workers), has_both_readings)
    if len(readings) < 2:
        raise SystemExit("the search ended too soon; choose a harder case")
    shards, *spent = (after - before for before, after in zip(*readings, strict=True))
    length = slice_seconds(workers)
    print(f"{workers:,} workers get slices of {length:g} s")
    for name, seconds in zip(("coordinator", "driver"), spent, strict=True):
        each = seconds / shards
        print(
            f"{name}: {each * 1e3:.2f} ms of CPU a shard, {workers * each / length:.0%} "
            f"of a core; slices that long feed {length / each:,.0f} workers"
        )
