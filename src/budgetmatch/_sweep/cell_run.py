"""The search of one cell, as the coordinator of a sweep sees it."""

import shutil
import warnings
from contextlib import ExitStack
from pathlib import Path

from .._checkpoint.envelope import DamagedError
from .._checkpoint.keeper import Keeper, begin_or_continue
from .._outcome import result_of
from .._result import Result, StopReason
from .._runtime.coordinator import cut_shard, next_node, slice_seconds
from .._runtime.journal import Journal
from .._runtime.reducer import Reducer
from .._runtime.worker import Shard
from .._settings import Goal
from .cell import Cell
from .job import CellJob, Done, Snapshot, Stint, task_for
from .loaded import Loaded

LONG_SECONDS = 2.0
# Sharding changes the order of a search. Up to this count it never happens, however slow the clock.
_ORDERED_GUESSES = 200
_STINT_SECONDS = 0.5


class CellRun:
    """Its clock counts only the time that workers spend on it."""

    def __init__(
        self,
        cell: Cell,
        loaded: Loaded,
        goal: Goal,
        time_limit: float,
        checkpoint: Path,
        checkpoint_every: float | None,
    ) -> None:
        self.cell, self.loaded, self.goal = cell, loaded, goal
        self._time_limit, self._checkpoint, self._every = time_limit, checkpoint, checkpoint_every
        self._lock = ExitStack()
        self._keeper: Keeper | None = None
        self._seconds, self._workers, self._history = 0.0, 1, Journal().history
        self.graph = loaded.graph
        self.jobs = 0  # in flight
        self.reducer = Reducer.at_root(task_for(self.graph, goal))
        if checkpoint.exists():
            self._take_up()
        self._journal()

    @property
    def over(self) -> bool:
        return not self.jobs and (self.reducer.finished or self._seconds >= self._time_limit)

    @property
    def is_long(self) -> bool:
        return self._seconds >= LONG_SECONDS

    @property
    def _is_sharded(self) -> bool:
        return self.is_long and self.reducer.work.guesses_solved > _ORDERED_GUESSES

    def next_job(self, workers: int | None, idle: int) -> CellJob | None:
        """Work for one of `idle` workers, if there is any. `workers` is None in this process."""
        reducer, seconds_left = self.reducer, self._time_limit - self._seconds
        promised = self.jobs * slice_seconds(workers or 1)
        if not reducer.frontier or promised >= seconds_left or (self.jobs and not self._is_sharded):
            return None
        work: Stint | Shard
        if not self._is_sharded:
            work = Stint(Snapshot.of(reducer), max(_STINT_SECONDS, slice_seconds(workers or 1)))
        elif workers is None:
            work = next_node(reducer)
        else:
            work = cut_shard(reducer, workers, idle)
        self.jobs += 1
        self._workers = max(self._workers, self.jobs)
        return CellJob(self.cell.id, self.goal, work, seconds_left)

    def absorb(self, done: Done) -> None:
        self.jobs -= 1
        self._seconds += done.seconds
        if isinstance(done.progress, Snapshot):
            self.reducer = done.progress.reopen(self.reducer.task)
            self._journal()
        else:
            self.reducer.absorb(done.progress)
        if self._keeper is None and not self.reducer.finished:
            self._open_checkpoint()
            self.save()

    def save_if_due(self) -> None:
        if self._keeper:
            self._keeper.save_if_due(self.reducer, self._journal())

    def save(self) -> None:
        if self._keeper:
            self._keeper.save(self.reducer, self._journal())

    def close(self) -> None:
        self._lock.close()
        self._keeper = None

    def result(self) -> Result:
        reason: StopReason = "finished" if self.reducer.finished else "time_limit"
        return result_of(self.loaded.instance, self.reducer, reason, self._journal())

    def _journal(self) -> Journal:
        """With the present moment recorded."""
        journal = Journal(self._seconds, self._workers, self._history).paused()
        journal.record(self.reducer)
        return journal

    def _open_checkpoint(self) -> Keeper:
        opening = begin_or_continue(self._checkpoint, self.loaded.instance, self.goal, self._every)
        stored, self._keeper = self._lock.enter_context(opening)
        if stored is not self.loaded.instance:
            # The same edges in other units, which the saved bounds count.
            self.graph = Loaded(stored).graph
        return self._keeper

    def _take_up(self) -> None:
        try:
            state = self._open_checkpoint().state
        except DamagedError:
            message = f"{self._checkpoint} is damaged, so its cell starts over"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
            shutil.rmtree(self._checkpoint)
            return
        task = task_for(self.graph, self.goal)
        self.reducer = state.reopen(task) if state else Reducer.at_root(task)
        if state:
            journal = state.journal
            self._seconds, self._workers = journal.earlier_seconds, journal.workers
            self._history = journal.history
