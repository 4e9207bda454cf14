"""Time one long search in one process and on two Ray workers, start-up aside."""

import argparse
import time

import budgetmatch as bm
from budgetmatch._families import make_case
from budgetmatch._run import make_task
from budgetmatch._runtime.coordinator import Coordinator
from budgetmatch._runtime.reducer import Reducer
from budgetmatch._runtime.stopping import Stopper
from budgetmatch._settings import Goal, Resources


def search(instance: bm.Instance, goal: Goal, workers: int, limit: float) -> tuple[float, Reducer]:
    reducer = Reducer.at_root(make_task(instance, goal))
    started, stopper = time.monotonic(), Stopper()

    def keep_time() -> None:
        nonlocal started
        if workers > 1 and reducer.shards == 1 and not reducer.in_flight:
            started = time.monotonic()
        if time.monotonic() - started > limit:
            stopper.interrupt()

    Coordinator(reducer, Resources(workers), stopper, [keep_time]).run()
    return time.monotonic() - started, reducer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="sparse-uniform-28", help="or a file")
    parser.add_argument("--budget", help="for a file")
    parser.add_argument("--epsilon", default="0.7")
    parser.add_argument("--strategy", default="exhaustive")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--limit", type=float, default=600, help="seconds for each run")
    options = parser.parse_args()
    if options.budget:
        instance, budget = bm.read(options.case), options.budget
    else:
        case = make_case(options.case, options.seed)
        instance, budget = bm.Instance.from_arrays(*case[:4]), case.budget
    goal = Goal.checked(budget, options.epsilon, options.strategy)
    times = []
    for workers in (1, 2):
        seconds, reducer = search(instance, goal, workers, options.limit)
        times += [seconds] * reducer.finished
        guesses, weight = reducer.work.guesses_solved, reducer.incumbent.weight
        outcome = f"{guesses:,} guesses, weight {weight}, bound {reducer.bound()}"
        print(f"{workers} workers: {seconds:.1f} s, {outcome}", flush=True)
    if len(times) == 2:
        print(f"two workers are {times[0] / times[1]:.2f} times faster")


if __name__ == "__main__":
    main()
