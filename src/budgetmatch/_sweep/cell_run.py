"""The run of one cell, and what a worker does for it."""

import time
import warnings
from contextlib import ExitStack
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from budgetmatch._base.errors import InputError, SolverError, one_line
from budgetmatch._base.stopping import Interrupted, Poll
from budgetmatch._checkpoint.checkpoint import Checkpoint, begin_or_continue
from budgetmatch._checkpoint.folder import DamagedError
from budgetmatch._model.question import Question
from budgetmatch._model.settings import Method
from budgetmatch._run.run import Run
from budgetmatch._runtime.coordinator import cut_shard, slice_seconds
from budgetmatch._runtime.pool import Failure, InProcess, Pool
from budgetmatch._runtime.worker import Shard, ShardOutcome, search_shard
from budgetmatch._search.task import Formulation, Task
from budgetmatch._sweep.cell import Cell
from budgetmatch._sweep.folder import held_lease
from budgetmatch._sweep.loaded import Loaded

LONG_SECONDS = 2.0
# Sharding changes the order of a search. Up to this count it never happens, however slow the clock.
_ORDERED_GUESSES = 200
# Until then a cell goes to one worker whole, for this long at a time, and has no checkpoint.
_TURN_SECONDS = 0.5


class Done(NamedTuple):
    cell: str
    seconds: float
    outcome: ShardOutcome


class CellJob(NamedTuple):
    cell: str
    terms: tuple[int, Method, int | None]  # what makes a task of a formulation
    shard: Shard
    seconds_left: float  # of the cell's time limit, which ends even a node in work

    def run(self, data: Task | Formulation, poll: Poll) -> Done | Failure:
        def poll_with_limit() -> None:
            poll()
            if time.monotonic() - started >= self.seconds_left:
                raise Interrupted

        try:
            task = data if isinstance(data, Task) else _task_for(data, *self.terms)
            started = time.monotonic()
            outcome = search_shard(task, self.shard, poll_with_limit)
        except Exception as error:
            return Failure(self, cause_of(error))
        seconds = time.monotonic() - started
        # A stop drops what the node in work has found, so that the cell goes on as if undisturbed.
        poll()
        return Done(self.cell, seconds, outcome)


_task_for = lru_cache(maxsize=2)(Task)


def cause_of(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    kind = "" if isinstance(error, InputError | SolverError) else f"{type(error).__name__}: "
    return one_line(f"{kind}{error}").removesuffix(":")


class CellRun:
    """Its clock counts only the time that workers spend on it."""

    def __init__(
        self,
        cell: Cell,
        loaded: Loaded,
        budget: Fraction | None,
        time_limit: float,
        folder: Path,
        every: float | None,
        poll: Poll,
    ) -> None:
        self.cell, self.loaded, self.budget = cell, loaded, budget
        self._time_limit, self._folder, self._every = time_limit, folder, every
        self._lock = ExitStack()
        self.jobs = 0  # in flight
        question = loaded.question.within(budget)
        checkpoint = self._take_up(question) if folder.exists() else None
        if checkpoint and checkpoint.question is not question:
            # The same edges in other units, which the saved bounds count.
            self.run = Run(checkpoint.question, cell.method, poll, checkpoint)
        else:
            self.run = Run(question, cell.method, poll, checkpoint, loaded.formulation)
        self.reducer, self._journal = self.run.reducer, self.run.journal
        self._journal.record(self.reducer)

    @property
    def over(self) -> bool:
        return not self.jobs and (self.run.finished or self._journal.seconds >= self._time_limit)

    @property
    def is_long(self) -> bool:
        return self._journal.seconds >= LONG_SECONDS

    def submit(self, pool: Pool, idle: int) -> bool:
        """Work for one of `idle` workers, if there is any."""
        reducer, seconds_left = self.reducer, self._time_limit - self._journal.seconds
        sharded = self.is_long and reducer.work.guesses_solved > _ORDERED_GUESSES
        slice_, here = slice_seconds(pool.workers), isinstance(pool, InProcess)
        if not reducer.queue or self.jobs * slice_ >= seconds_left or (self.jobs and not sharded):
            return False
        if sharded or here:
            shard = cut_shard(reducer, pool, idle)
        else:
            shard = reducer.lend(len(reducer.queue), min(max(_TURN_SECONDS, slice_), seconds_left))
        self.jobs += 1
        self._journal.workers = max(self._journal.workers, self.jobs)
        task = reducer.task
        job = CellJob(self.cell.id, (task.budget, task.method, task.size), shard, seconds_left)
        pool.submit(job, task if here else task.formulation)
        return True

    def absorb(self, done: Done) -> None:
        self.jobs -= 1
        self._journal.earlier_seconds += done.seconds
        self.run.absorb(done.outcome)
        self._journal.sample(self.reducer)
        if not self.run.checkpoint and self._journal.seconds >= _TURN_SECONDS:
            self.save()

    def save(self) -> None:
        if not self.run.checkpoint and not self.run.finished and self._journal.seconds:
            self.run.checkpoint = self._open(self.run.question)
        self.run.save()

    def close(self) -> None:
        self._lock.close()

    def _open(self, question: Question) -> Checkpoint:
        opening = begin_or_continue(self._folder, question, self._every, held_lease.get())
        return self._lock.enter_context(opening)

    def _take_up(self, question: Question) -> Checkpoint | None:
        try:
            return self._open(question)
        except DamagedError:
            message = f"{self._folder} is damaged, so its cell starts over"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
            held_lease.get().remove(self._folder)
            return None
