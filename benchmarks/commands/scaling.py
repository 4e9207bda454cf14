"""Time one long search in one process and on two Ray workers, start-up aside."""

import time
from argparse import Namespace

import budgetmatch as bm

from ..cases import instance_of, make
from ..internals import Reducer, search
from ..measuring import Add


def time_search(instance: bm.Instance, goal: tuple, workers: int, limit: float) -> float | None:
    """None if it does not finish."""
    started = time.monotonic()

    def out_of_time(reducer: Reducer) -> bool:
        nonlocal started
        if workers > 1 and reducer.shards == 1 and not reducer.in_flight:
            started = time.monotonic()
        return time.monotonic() - started > limit

    reducer = search(instance, goal, workers, out_of_time)
    seconds, guesses = time.monotonic() - started, reducer.work.guesses_solved
    outcome = f"{guesses:,} guesses, weight {reducer.incumbent.weight}, bound {reducer.bound()}"
    print(f"{workers} workers: {seconds:.1f} s, {outcome}", flush=True)
    return seconds if reducer.finished else None


def add_arguments(add: Add) -> None:
    add("case", nargs="?", default="sparse-uniform-48", help="or a file")
    add("--budget", help="for a file")
    add("--epsilon", default="0.7")
    add("--strategy", default="exhaustive")
    add("--seed", type=int, default=0)
    add("--limit", type=float, default=600, help="seconds for each run")


def run(options: Namespace) -> None:
    case = None if options.budget else make(options.case, options.seed)
    instance = instance_of(case) if case else bm.read(options.case)
    goal = options.budget or case.budget, options.epsilon, options.strategy
    one, two = (time_search(instance, goal, workers, options.limit) for workers in (1, 2))
    if one and two:
        print(f"two workers are {one / two:.2f} times faster")
