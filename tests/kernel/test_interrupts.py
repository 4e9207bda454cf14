"""A long solve lets other threads run, and can be abandoned."""

import os
import signal
import threading
import time

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from budgetmatch._base import _kernel

SCALES = {"64-bit": 1, "128-bit": 2**70, "wider": 2**140}
# Only a hang should fail, however busy the machine.
PATIENCE_SECONDS = 30


class Abandon(Exception):
    pass


def product_assignment(side, degree):
    """Weight i * j makes every search revisit all earlier ones. The graph is too sparse to thin."""
    i = np.arange(side).repeat(degree)
    j = np.random.default_rng(0).integers(side, size=len(i))
    weight = (i + 1) * (j + 1)
    return 2 * side, i, j + side, weight, np.zeros_like(weight)


@pytest.fixture(scope="module")
def slow_graph():
    return _kernel.Graph(*product_assignment(10_000, 100))


@pytest.fixture
def python_signal_handlers():
    # A process started in the background inherits an ignored SIGINT.
    numbers = (signal.SIGINT, signal.SIGVTALRM)
    previous = [signal.signal(number, signal.default_int_handler) for number in numbers]
    yield
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    for number, handler in zip(numbers, previous, strict=True):
        signal.signal(number, handler)


def assert_interrupted_midway(graph, scale):
    finished = []
    began = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        # No bytecode runs between the return and the append, so a late answer leaves a trace.
        finished.extend(map(graph.heaviest_matching, [scale]))
    assert finished == []
    assert time.monotonic() - began < PATIENCE_SECONDS


@pytest.mark.usefixtures("python_signal_handlers")
def test_ctrl_c_is_answered(slow_graph):
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    try:
        assert_interrupted_midway(slow_graph, 1)
    finally:
        timer.cancel()
        timer.join()


@pytest.mark.usefixtures("python_signal_handlers")
@pytest.mark.parametrize("width", SCALES)
def test_signals_are_answered_at_every_width(slow_graph, width):
    # The widest numbers hold the GIL, so this signal cannot come from a thread.
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.15)
    assert_interrupted_midway(slow_graph, SCALES[width])


@pytest.mark.parametrize("width", SCALES)
def test_poll_can_abandon_the_solve(slow_graph, width):
    polls = []

    def poll():
        polls.append(None)
        if len(polls) == 2:
            raise Abandon

    with pytest.raises(Abandon):
        slow_graph.heaviest_matching(SCALES[width], poll=poll)
    assert len(polls) == 2


@pytest.mark.parametrize("width", ["64-bit", "128-bit"])
def test_other_threads_run_during_the_search(slow_graph, width):
    ticks, seen = [], []
    done = threading.Event()

    def tick():
        while not done.wait(0.001):
            ticks.append(None)

    def poll():
        # Were the GIL held, the other thread would get one turn for each poll. Counting starts
        # at the third poll, when the edges have been priced.
        seen.append(len(ticks))
        if len(seen) > 3 and seen[-1] - seen[-2] >= 4:
            raise Abandon

    thread = threading.Thread(target=tick)
    thread.start()
    try:
        with pytest.raises(Abandon):
            slow_graph.heaviest_matching(SCALES[width], poll=poll)
    finally:
        done.set()
        thread.join()


def test_graph_and_start_survive_an_abandoned_solve(slow_graph):
    price = 9500**2
    start = slow_graph.heaviest_matching(per_edge=price)

    def poll():
        raise Abandon

    with pytest.raises(Abandon):
        slow_graph.heaviest_matching(start=start, poll=poll)
    again = slow_graph.heaviest_matching(per_edge=price, start=start)
    assert start.edges().tolist() == again.edges().tolist()
    # Only the last thousand vertices of each side have products above the price.
    _, u, v, weight, _ = product_assignment(10_000, 100)
    gains, gaining = np.zeros((1000, 1000), np.int64), weight > price
    gains[u[gaining] - 9000, v[gaining] - 19_000] = weight[gaining] - price
    best = gains[linear_sum_assignment(gains, maximize=True)].sum()
    assert (weight[again.edges()] - price).sum() == best > 0
