"""What a worker does for a cell: a stint of the whole search, or one shard of it."""

import contextlib
import time
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from .._errors import InputError
from .._instance import Instance
from .._problems.interface import Poll
from .._run import make_task
from .._runtime.coordinator import next_node
from .._runtime.pool import Failure
from .._runtime.ray_errors import describe, one_line
from .._runtime.reducer import Reducer
from .._runtime.worker import Interrupted, Report, Shard, search_shard
from .._search.frontier import Frontier
from .._search.ledger import Work
from .._search.node import Node
from .._search.task import Candidate, Task
from .._search.trace import Trace
from .._settings import Goal


class SweepStopped(Exception):
    """Raised by a poll. Unlike `Interrupted` it drops what the node in work has found, so that
    the next sitting goes exactly as an undisturbed one."""


class Snapshot(NamedTuple):
    """A reducer without its task, to go on with in another process."""

    queued: list[Node]
    stacked: list[Node]
    incumbent: Candidate
    closed_bound: int
    work: Work
    shards: int
    trace: Trace

    @classmethod
    def of(cls, reducer: Reducer) -> "Snapshot":
        queued, stacked = reducer.frontier.contents()
        stacked += [node for nodes in reducer.in_flight.values() for node in nodes]
        trace = reducer.trace.shifted(-time.monotonic())
        totals = reducer.closed_bound, replace(reducer.work), reducer.shards
        return cls(queued, stacked, reducer.incumbent, *totals, trace)

    def reopen(self, task: Task) -> Reducer:
        reducer = Reducer(
            task,
            Frontier(self.queued, self.stacked),
            task.cheapest,
            closed_bound=self.closed_bound,
            work=replace(self.work),
            shards=self.shards,
            trace=self.trace.shifted(time.monotonic()),
        )
        reducer.consider(self.incumbent)
        return reducer


class Stint(NamedTuple):
    """The whole tree, to be searched in the order of one process."""

    start: Snapshot
    seconds: float  # no new node is begun after this long


class Done(NamedTuple):
    cell: str
    seconds: float
    progress: Snapshot | Report


class CellJob(NamedTuple):
    cell: str
    goal: Goal
    work: Stint | Shard
    seconds_left: float  # of the cell's time limit, which ends even a node in work

    def run(self, data: Instance, poll: Poll) -> Done | Failure:
        def poll_with_limit() -> None:
            poll()
            if time.monotonic() - started >= self.seconds_left:
                raise Interrupted

        try:
            task = task_for(data, self.goal)
            started = time.monotonic()
            progress: Snapshot | Report
            if isinstance(self.work, Shard):
                progress = search_shard(task, self.work, poll_with_limit)
            else:
                deadline = started + min(self.work.seconds, self.seconds_left)
                progress = _search_in_order(self.work.start.reopen(task), deadline, poll_with_limit)
            return Done(self.cell, time.monotonic() - started, progress)
        except SweepStopped:
            raise
        except Exception as error:
            return Failure(self, cause_of(error))


@lru_cache(maxsize=2)
def task_for(graph: Instance, goal: Goal) -> Task:
    return make_task(graph, goal)


def cause_of(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    return one_line(str(error)) if isinstance(error, InputError) else describe(error)


def _search_in_order(reducer: Reducer, deadline: float, poll: Poll) -> Snapshot:
    with contextlib.suppress(SweepStopped):
        while not reducer.finished:
            reducer.absorb(search_shard(reducer.task, next_node(reducer), poll))
            if time.monotonic() >= deadline:
                break
    return Snapshot.of(reducer)
