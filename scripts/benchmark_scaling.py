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


def search(instance: bm.Instance, goal: Goal, workers: int) -> tuple[float, Reducer]:
    reducer = Reducer.at_root(make_task(instance, goal))
    started = time.monotonic()

    def restart_clock_while_ray_starts() -> None:
        nonlocal started
        if workers > 1 and reducer.shards == 1:
            started = time.monotonic()

    Coordinator(reducer, Resources(workers), Stopper(), [restart_clock_while_ray_starts]).run()
    return time.monotonic() - started, reducer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="sparse-uniform-28")
    parser.add_argument("--epsilon", default="0.7")
    parser.add_argument("--strategy", default="exhaustive")
    options = parser.parse_args()
    case = make_case(options.case)
    instance = bm.Instance.from_arrays(*case[:4])
    goal = Goal.checked(case.budget, options.epsilon, options.strategy)
    times = []
    for workers in (1, 2):
        seconds, reducer = search(instance, goal, workers)
        times.append(seconds)
        guesses, weight = reducer.work.guesses_solved, reducer.incumbent.weight
        print(
            f"{workers} workers: {seconds:.1f} s, {guesses:,} guesses, weight {weight}", flush=True
        )
    print(f"speed-up: {times[0] / times[1]:.2f}")


if __name__ == "__main__":
    main()
