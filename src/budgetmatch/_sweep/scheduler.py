"""Keeps one pool busy with many cells.

Fresh cells go to the workers in batches. One that outlasts its first turn comes back with its
state, gets a checkpoint, and goes on from here: on a worker of its own, or on all that are left
over. A cell that turns out long waits until all others have had their turn, so that an endless one
holds up no short one.
"""

import itertools
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from budgetmatch._base.stopping import Poll, never_stop
from budgetmatch._runtime.pace import Pace, Portion, longest_slice
from budgetmatch._runtime.pool import Failure, InProcess, Pool
from budgetmatch._sweep.batch import Batch, Begun, Turns
from budgetmatch._sweep.cell import Cell
from budgetmatch._sweep.cell_run import CellRun, Done, Saving, first_turn_seconds
from budgetmatch._sweep.folder import OpenSweep
from budgetmatch._sweep.inputs import FamilyInput
from budgetmatch._sweep.loaded import Loaded, Loader, cause_of
from budgetmatch._sweep.rows import Answer, failed_answer

# Inputs are read only when their turn comes, so this is a guess. Ray spills the rest to disk.
_DATA_BYTES = 150_000_000
_FIRST_BATCH = 64
# Over all its cells. The workers then share a large file, and few are in memory at once.
_EDGES_PER_BATCH = 200_000


@dataclass
class _Lent:
    cells: list[Cell]
    loader: Loader
    heard: int = 0  # of so many cells


class Scheduler:
    """The coordinator's `Workload` in a sweep."""

    data_bytes, worth_sharing = _DATA_BYTES, True

    def __init__(
        self, cells: Sequence[Cell], folder: OpenSweep, checkpoint_every: float | None
    ) -> None:
        self._folder, self._every = folder, checkpoint_every
        self._time_limit = folder.plan.cell_time_limit
        begun = set(folder.checkpointed())
        self._fresh = deque(cell for cell in cells if cell.id not in begun)
        self._begun = deque(cell for cell in cells if cell.id in begun)
        self._suspects: set[str] = set()  # whose batch failed, so that each now goes alone
        self._lent: dict[int, _Lent] = {}
        self._numbers = itertools.count()
        self.running: dict[str, CellRun] = {}
        self.unsaved: dict[str, str] = {}  # why, for each waiting cell whose last save failed
        self.observers = [folder.publish_if_due]
        self._pace, self._portion = Pace(), Portion(_FIRST_BATCH)
        self._shared: set[object] = set()
        self._loader = Loader()
        # It stays empty here, and each worker generates families with its own copy.
        self._generator: Loader | None = Loader()

    @property
    def finished(self) -> bool:
        return not (self._fresh or self._lent or self._begun or self.running)

    @property
    def backlog(self) -> int:
        return len(self._fresh)

    def dispatch(self, pool: Pool, poll: Poll) -> bool:
        pace = self._pace
        for run in self.running.values():
            if not run.jobs and pace.room(pool) > 0:
                run.submit(pool, self._fair_share(pool))
        size = self._portion.of(len(self._fresh), max(1, pool.workers))
        while self._fresh and pace.room(pool) > 0:
            poll()
            self._lend(pool, 1 if isinstance(pool, InProcess) else size)
        while self._begun and pace.room(pool) > 0:
            poll()
            cell = self._begun.popleft()
            if opened := self._open(cell, self._holding(cell), poll):
                opened.submit(pool, 1)
        self._share_out(pool)
        needed = {self._loader, self._generator, *(lent.loader for lent in self._lent.values())}
        shared = {*needed, *(run.reducer.task.formulation for run in self.running.values())}
        for data in self._shared - shared:
            pool.forget(data)
        self._shared = {*shared}
        return pace.jobs > 0

    def absorb(self, outcome: Turns | Done | Failure) -> None:
        if isinstance(outcome, Turns):
            self._absorb_turns(outcome)
            return
        self._pace.jobs -= 1
        if isinstance(outcome, Done):
            if run := self.running.get(outcome.cell):
                self._absorb_shard(run, outcome)
        elif isinstance(outcome.job, Batch):
            self._absorb_failed_batch(self._lent.pop(outcome.job.number), outcome.cause)
        elif run := self.running.get(outcome.job.cell):
            run.save()
            self._fail(run, outcome.cause)

    def recall(self) -> None:
        self._pace.jobs = 0
        while self._lent:
            self._take_back(self._lent.popitem()[1])
        for run in list(self.running.values()):
            self._set_aside(run)

    def observe(self) -> None:
        for run in self.running.values():
            run.run.observe()
        for observer in self.observers:
            observer()

    def _lend(self, pool: Pool, size: int) -> None:
        cells, here = [first := self._fresh.popleft()], isinstance(pool, InProcess)
        loader = None if here or not isinstance(first.input, FamilyInput) else self._generator
        if loader is None:
            loaded = (loader := self._holding(first)).load(first)
            if isinstance(loaded, Loaded):
                size = min(size, _EDGES_PER_BATCH // (len(loaded.instance) + 1))
        while (
            self._fresh
            and len(cells) < size
            and loader.can_load(self._fresh[0])
            and not {first.id, self._fresh[0].id} & self._suspects
        ):
            cells.append(self._fresh.popleft())
        number, turn = next(self._numbers), first_turn_seconds(pool)
        seconds = max(self._pace.seconds(pool, pool.workers), longest_slice(pool.workers) / 4)
        self._lent[number] = _Lent(cells, loader)
        self._shared.add(loader)
        self._pace.jobs += 1
        pool.submit(Batch(number, cells, self._time_limit, seconds, turn), loader)

    def _holding(self, cell: Cell) -> Loader:
        """The cells of one input come one after another."""
        if not self._loader.holds(cell):
            self._loader = Loader(generates=False)
            self._loader.load(cell)
        return self._loader

    def _absorb_turns(self, turns: Turns) -> None:
        if (lent := self._lent.get(turns.batch)) is None:
            return
        news = list(zip(lent.cells, turns.turns, strict=False))[lent.heard :]
        lent.heard += len(news)
        self._folder.record([turn for _, turn in news if isinstance(turn, Answer)])
        for cell, turn in news:
            if isinstance(turn, Begun):
                loader = lent.loader if lent.loader.holds(cell) else self._holding(cell)
                self._open(cell, loader, never_stop, turn)
        if turns.is_last:
            self._pace.jobs -= 1
            self._portion.learn(lent.heard == len(lent.cells), self._pace.jobs)
            self._take_back(self._lent.pop(turns.batch))
            if not turns.turns:
                self._generator = None

    def _absorb_failed_batch(self, lent: _Lent, cause: str) -> None:
        if len(lent.cells) == 1:
            self._folder.record([failed_answer(lent.cells[0], self._time_limit, cause)])
        else:
            self._suspects.update(cell.id for cell in lent.cells)
            self._take_back(lent)

    def _take_back(self, lent: _Lent) -> None:
        self._fresh.extendleft(reversed(lent.cells[lent.heard :]))

    def _absorb_shard(self, run: CellRun, done: Done) -> None:
        try:
            run.absorb(done)
        except Exception as error:
            # What led to a wrong outcome is not to be trusted, so it is not saved.
            self._fail(run, cause_of(error))
            return
        if run.over:
            self._finish(run)
        elif run.is_long and self._fresh and not run.jobs:
            self._set_aside(run)

    def _share_out(self, pool: Pool) -> None:
        """Give the workers that are left to the cells that have fewest."""
        if self._pace.room(pool) <= 0:
            return
        takers = deque(sorted(self.running.values(), key=lambda run: run.jobs))
        while takers and self._pace.room(pool) > 0:
            if (run := takers.popleft()).submit(pool, self._fair_share(pool)):
                takers.append(run)

    def _fair_share(self, pool: Pool) -> int:
        return math.ceil(self._pace.room(pool) / len(self.running))

    def _open(
        self, cell: Cell, loader: Loader, poll: Poll, begun: Begun | None = None
    ) -> CellRun | None:
        """From its first turn, or else from its checkpoint. None if that gives it its row."""
        loaded, budget, limit = loader.load(cell), None, self._time_limit
        self.unsaved.pop(cell.id, None)
        if isinstance(loaded, str):
            self._folder.record([failed_answer(cell, limit, loaded)])
            return None
        saving = Saving(self._folder.checkpoint(cell.id), self._every, self._folder.lease)
        try:
            budget = begun.budget if begun else loaded.amount(cell.budget, poll)
            state = begun and begun.state
            run = CellRun(cell, loaded, budget, limit, self._pace, poll, saving, state)
        except Exception as error:
            self._folder.record([failed_answer(cell, limit, cause_of(error), loaded, budget)])
            return None
        self.running[cell.id] = run
        if run.over:
            self._finish(run)
            return None
        if begun and run.is_long and self._fresh:
            self._set_aside(run)
            return None
        if begun:
            run.save()
        return run

    def _finish(self, run: CellRun) -> None:
        run.save()
        del self.running[run.cell.id]
        self._folder.record([run.answer()], checkpointed=run.run.checkpoint is not None)

    def _fail(self, run: CellRun, cause: str) -> None:
        del self.running[run.cell.id]
        answer = failed_answer(run.cell, self._time_limit, cause, run.loaded, run.budget)
        self._folder.record([answer])

    def _set_aside(self, run: CellRun) -> None:
        run.save()
        if run.run.checkpoint and (failure := run.run.checkpoint.store.failure):
            self.unsaved[run.cell.id] = failure
        del self.running[run.cell.id]
        self._begun.append(run.cell)
