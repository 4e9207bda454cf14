"""A program that starts Ray itself and then solves. `test_callers_ray` runs it."""

import faulthandler
import os
import signal
import tempfile
import threading
from pathlib import Path

import psutil
import ray
from cases import assert_feasible, endless_case, family_case
from commands import wait_until
from runtime.processes import searching
from runtime.searches import saved_state

import budgetmatch as bm
from budgetmatch._runtime import pace
from budgetmatch._runtime.ray.driver import start_local


def workers_searching():
    return searching(psutil.Process().children(recursive=True))


def interrupt_the_search():
    wait_until(workers_searching)
    os.kill(os.getpid(), signal.SIGINT)


def stop_a_root_on_a_worker(case, folder):
    """What it has found by then reaches the checkpoint and the result."""

    def interrupt_once_reported():
        wait_until(lambda: (x := saved_state(folder)) and x.aside and x.weight > 0.999 * x.budget)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt_once_reported, daemon=True).start()
    saving = {"checkpoint": folder / "saved", "checkpoint_every": 0.1}
    result = bm.solve(case.instance, case.budget, epsilon=0, address="auto", **saving)
    assert result.weight == saved_state(folder).weight > 0.999 * case.budget
    assert result.upper_bound <= case.budget


def solve_inside_a_task_that_holds_every_cpu(case, expected):
    def task(instance, budget):
        from budgetmatch._runtime import pool_choice

        pool_choice.RAY_START_SECONDS = 0
        options = {"epsilon": 0.7, "strategy": "exhaustive"}
        results = (bm.solve(instance, budget, workers=x, **options) for x in (None, 2))
        return [(result.indices, result.stats.workers) for result in results]

    call = ray.remote(num_cpus=2)(task).remote(case.instance, case.budget)
    assert ray.get(call, timeout=100) == [(expected.indices, 1), (expected.indices, 2)]


def main():
    # A hang should say where it is, and before the test gives up.
    faulthandler.dump_traceback_later(200, exit=True)
    # A shell's background job ignores SIGINT, and workers that inherit this cannot be cancelled.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    start_local(2, 0)
    case = family_case("sparse-uniform-10")
    alone, shared = (
        bm.solve(case.instance, case.budget, epsilon=0.7, strategy="exhaustive", workers=workers)
        for workers in (1, 2)
    )
    assert (shared.indices, shared.stats.workers) == (alone.indices, 2)
    solve_inside_a_task_that_holds_every_cpu(case, alone)

    case = endless_case()
    with tempfile.TemporaryDirectory() as folder:
        stop_a_root_on_a_worker(case, Path(folder))

    # A shard this long frees its CPU only if it is cancelled.
    pace._JOB_SECONDS = 10_000
    for where in ({"workers": 2}, {"address": "auto"}):
        wait_until(lambda: not workers_searching())
        threading.Thread(target=interrupt_the_search, daemon=True).start()
        result = bm.solve(case.instance, case.budget, epsilon=0, strategy="heaviest", **where)
        assert_feasible(case, result)
        assert result.stop_reason == "interrupted"
        assert ray.get(ray.remote(num_cpus=2)(lambda: "free").remote(), timeout=60) == "free"
    print("drivers:", len(ray._private.state.jobs()))


if __name__ == "__main__":
    main()
