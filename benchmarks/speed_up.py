"""One piece of work in one process, on two real workers, and on simulated ones."""

import time
from argparse import Namespace
from collections.abc import Callable
from unittest import mock

from .internals import RayProcess
from .measuring import Add, table
from .simulation import TaskCost, measure_task_cost, simulated, virtual_time

# Takes `workers` or `address`, and returns a few words on the outcome.
Work = Callable[..., str]


def add_speed_up_options(add: Add, workers: int) -> None:
    add("--simulated", nargs="*", type=int, default=[workers], help="numbers of workers")
    add("--real", action="store_true", help="also run on two real workers")
    add("--slowdown", type=float, default=1, help="of the simulated workers and their baseline")
    add("--alone", type=float, help="the CPU seconds of one process, if measured before")
    add("--task-cost", nargs=2, type=float, help="the same for a task: its two milliseconds")


def compare(work: Work, options: Namespace) -> None:
    """A speed-up is against the time of one process, so wasted nodes count as no work.

    Both of its times are by one clock: CPU time for simulated workers, and wall time for real ones.
    """
    if options.simulated:
        given = options.task_cost
        cost = TaskCost(*(x / 1e3 for x in given)) if given else measure_task_cost()
        print(f"A task: {cost.driver * 1e3:.2f} ms in the driver, {cost.delay * 1e3:.2f} ms more\n")
    columns = {"Workers": "", "Seconds": ".2f", "Speed-up": ".2f", "Efficiency": ".0%"}
    row = table(columns | {"Outcome": "", "Notes": ""})
    alone = options.alone
    if alone and not options.real:
        row("one process, CPU", alone, 1, 1, "", "")
    else:
        began = time.monotonic()
        with virtual_time():
            alone, outcome = _clocked(work, workers=1)
        wall = time.monotonic() - began
        row("one process, CPU", alone, 1, 1, outcome, "")
    if options.real:
        row("one process, wall", wall, 1, 1, outcome, "")
        seconds, outcome, start = _on_two_workers(work)
        note = f"{wall / (seconds - start):.2f} without Ray's start of {start:.1f} s"
        row("2 real", seconds, wall / seconds, wall / seconds / 2, outcome, note)
    for workers in options.simulated:
        with simulated(workers, cost, options.slowdown) as cluster:
            seconds, outcome = _clocked(work, address="simulated")
        gain = alone * options.slowdown / seconds
        busy = cluster.worked / workers, cluster.driven, seconds - cluster.waited
        note = "{:,} tasks; busy: workers {:.0%}, driver {:.0%}, coordinator {:.0%}".format(
            cluster.tasks, *(x / seconds for x in busy)
        )
        row(f"{workers:,} simulated", seconds, gain, gain / workers, outcome, note)


def _clocked(work: Work, **where: object) -> tuple[float, str]:
    started = time.monotonic()
    outcome = work(**where)
    return time.monotonic() - started, outcome


def _on_two_workers(work: Work) -> tuple[float, str, float]:
    """Also the seconds in which nothing but Ray's start went on."""
    collect, start = RayProcess.collect, 0.0

    def timing_the_start(pool: RayProcess, timeout: float) -> list:
        nonlocal start
        began, starting = time.monotonic(), not pool.workers
        outcomes = collect(pool, timeout)
        start += starting * (time.monotonic() - began)
        return outcomes

    with mock.patch.object(RayProcess, "collect", timing_the_start):
        return *_clocked(work, workers=2), start
