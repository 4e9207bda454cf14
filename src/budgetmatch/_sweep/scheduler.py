"""Keeps one pool busy with many cells.

Each worker gets a cell of its own, and workers that are left over share the long ones. A cell that
turns out long waits in its checkpoint until all others have had their turn, so that an endless one
holds up no short one.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence

from .._instance import Instance
from .._result import StopReason
from .._runtime.coordinator import TICK_SECONDS
from .._runtime.pool import Failure, Pool
from .._runtime.pool_choice import PoolChoice
from .._runtime.stopping import Stopper
from .._settings import Goal, Resources
from .cell import Cell
from .cell_run import CellRun
from .folder import SweepFolder
from .inputs import Input
from .job import Done, SweepStopped, cause_of
from .loaded import Loaded
from .problem import Problem
from .rows import failed_row, solved_row

# Each may hold a lock file open, and a process is often allowed only 1,024 files.
_MOST_OPEN_CELLS = 500
# Inputs are read only when their turn comes, so this is a guess. Ray spills the rest to disk.
_DATA_BYTES = 150_000_000


class Scheduler:
    """`observe` is called every few hundredths of a second."""

    def __init__(
        self,
        cells: Sequence[Cell],
        folder: SweepFolder,
        resources: Resources,
        stopper: Stopper,
        checkpoint_every: float | None,
        observe: Callable[[], None],
    ) -> None:
        self._folder, self._stopper, self._every = folder, stopper, checkpoint_every
        self._observe = observe
        self._time_limit = folder.plan.cell_time_limit
        self._pools = PoolChoice(resources, stopper, self._poll, _DATA_BYTES)
        begun = set(folder.checkpointed())
        self._fresh = deque(cell for cell in cells if cell.id not in begun)
        self._begun = deque(cell for cell in cells if cell.id in begun)
        self.running: dict[str, CellRun] = {}
        self._jobs = 0  # in flight, also those of cells that have failed since
        self._shared: set[Instance] = set()
        self._latest: tuple[tuple[Input, Problem], Loaded | str] | None = None
        self._last_tick = time.monotonic()

    def run(self) -> StopReason:
        try:
            while self._fresh or self._begun or self.running:
                self._poll()
                pool = self._pools.choose(worth_sharing=True)
                self._dispatch(pool)
                if self._jobs or not pool.workers:
                    for outcome in self._pools.collect(pool, TICK_SECONDS):
                        self._absorb(outcome)
            return "finished"
        except SweepStopped:
            return self._stopper.reason or "interrupted"
        finally:
            for run in self.running.values():
                run.save()
                run.close()
            self._pools.close()

    def _dispatch(self, pool: Pool) -> None:
        for run in self.running.values():
            if not run.jobs and self._jobs < pool.workers:
                self._submit(pool, run, self._fair_share(pool))
        while (
            (self._fresh or self._begun)
            and self._jobs < pool.workers
            and len(self.running) < _MOST_OPEN_CELLS
        ):
            self._poll()
            if opened := self._open((self._fresh or self._begun).popleft()):
                self._submit(pool, opened, 1)
        self._share_out(pool)
        needed = {run.graph for run in self.running.values()}
        for graph in self._shared - needed:
            pool.forget(graph)
        self._shared = needed

    def _share_out(self, pool: Pool) -> None:
        """Give the workers that are left to the cells that have fewest."""
        takers = deque(sorted(self.running.values(), key=lambda run: run.jobs))
        while takers and self._jobs < pool.workers:
            run = takers.popleft()
            if self._submit(pool, run, self._fair_share(pool)):
                takers.append(run)

    def _fair_share(self, pool: Pool) -> int:
        return math.ceil((pool.workers - self._jobs) / len(self.running))

    def _submit(self, pool: Pool, run: CellRun, idle: int) -> bool:
        job = run.next_job(None if pool is self._pools.local else pool.workers, idle)
        if job:
            self._jobs += 1
            pool.submit(job, run.graph)
        return job is not None

    def _open(self, cell: Cell) -> CellRun | None:
        """None if the cell has its row already."""
        loaded, goal = self._load(cell), None
        if isinstance(loaded, str):
            self._folder.record(failed_row(cell, self._time_limit, loaded))
            return None
        try:
            budget = loaded.amount(cell.budget, self._poll)
            goal = Goal(budget, cell.epsilon, cell.strategy, cell.multiplier_search)
            checkpoint = self._folder.checkpoint(cell.id)
            run = CellRun(cell, loaded, goal, self._time_limit, checkpoint, self._every)
        except SweepStopped:
            raise
        except Exception as error:
            self._folder.record(failed_row(cell, self._time_limit, cause_of(error), loaded, goal))
            return None
        self.running[cell.id] = run
        if run.over:
            self._finish(run)
            return None
        return run

    def _load(self, cell: Cell) -> Loaded | str:
        """The instance, or why there is none. The cells of one input come one after another."""
        source = cell.input, cell.problem
        if self._latest is None or self._latest[0] != source:
            self._latest = None
            try:
                self._latest = source, Loaded(cell.problem.posed_on(cell.input.load()))
            except Exception as error:
                self._latest = source, cause_of(error)
        return self._latest[1]

    def _absorb(self, outcome: Done | Failure) -> None:
        self._jobs -= 1
        run = self.running.get(outcome.job.cell if isinstance(outcome, Failure) else outcome.cell)
        if run is None:
            return
        if isinstance(outcome, Failure):
            if not self._pools.signalled:
                self._fail(run, outcome.cause)
            return
        try:
            run.absorb(outcome)
        except Exception as error:
            # What led to a wrong report is not to be trusted, so it is not saved.
            run.close()
            self._fail(run, cause_of(error))
            return
        if run.over:
            self._finish(run)
        elif run.is_long and self._fresh and not run.jobs:
            self._put_away(run)
            self._begun.append(run.cell)

    def _finish(self, run: CellRun) -> None:
        result = run.result()
        self._put_away(run)
        row = solved_row(run.cell, self._time_limit, run.loaded, run.reducer.task, result)
        self._folder.record(row, result)

    def _fail(self, run: CellRun, cause: str) -> None:
        self._put_away(run)
        self._folder.record(failed_row(run.cell, self._time_limit, cause, run.loaded, run.goal))

    def _put_away(self, run: CellRun) -> None:
        run.save()
        run.close()
        del self.running[run.cell.id]

    def _poll(self) -> None:
        if self._stopper.reason:
            raise SweepStopped
        if time.monotonic() - self._last_tick >= TICK_SECONDS:
            for run in self.running.values():
                run.save_if_due()
            self._observe()
            self._last_tick = time.monotonic()
