"""Keeps one pool busy with many cells.

Each worker gets a cell of its own, and workers that are left over share the long ones. A cell that
turns out long waits in its checkpoint until all others have had their turn, so that an endless one
holds up no short one.
"""

import math
from collections import deque
from collections.abc import Sequence

from budgetmatch._base.stopping import Poll
from budgetmatch._model.question import Question
from budgetmatch._model.statement import Statement
from budgetmatch._runtime.pool import Failure, Pool
from budgetmatch._search.task import Formulation
from budgetmatch._sweep.cell import Cell
from budgetmatch._sweep.cell_run import CellRun, Done, cause_of
from budgetmatch._sweep.folder import SweepFolder
from budgetmatch._sweep.inputs import Input
from budgetmatch._sweep.loaded import Loaded
from budgetmatch._sweep.rows import failed_row, solved_row

# Each may hold a lock file open, and a process is often allowed only 1,024 files.
_MOST_OPEN_CELLS = 500
# Inputs are read only when their turn comes, so this is a guess. Ray spills the rest to disk.
_DATA_BYTES = 150_000_000


class Scheduler:
    """The coordinator's `Workload` in a sweep."""

    data_bytes, worth_sharing = _DATA_BYTES, True

    def __init__(
        self, cells: Sequence[Cell], folder: SweepFolder, checkpoint_every: float | None
    ) -> None:
        self._folder, self._every = folder, checkpoint_every
        self._time_limit = folder.plan.cell_time_limit
        begun = set(folder.checkpointed())
        self._fresh = deque(cell for cell in cells if cell.id not in begun)
        self._begun = deque(cell for cell in cells if cell.id in begun)
        self.running: dict[str, CellRun] = {}
        self.observers = [folder.publish_if_due]
        self._jobs = 0  # in flight, also those of cells that have failed since
        self._shared: set[Formulation] = set()
        self._latest: tuple[tuple[Input, Statement], Loaded | str] | None = None

    @property
    def finished(self) -> bool:
        return not (self._fresh or self._begun or self.running)

    def dispatch(self, pool: Pool, poll: Poll) -> bool:
        for run in self.running.values():
            if not run.jobs and self._jobs < pool.workers:
                self._jobs += run.submit(pool, self._fair_share(pool))
        while (
            (self._fresh or self._begun)
            and self._jobs < pool.workers
            and len(self.running) < _MOST_OPEN_CELLS
        ):
            poll()
            if opened := self._open((self._fresh or self._begun).popleft(), poll):
                self._jobs += opened.submit(pool, 1)
        self._share_out(pool)
        needed = {run.reducer.task.formulation for run in self.running.values()}
        for formulation in self._shared - needed:
            pool.forget(formulation)
        self._shared = needed
        return self._jobs > 0

    def absorb(self, outcome: Done | Failure) -> None:
        self._jobs -= 1
        run = self.running.get(outcome.job.cell if isinstance(outcome, Failure) else outcome.cell)
        if run is None:
            return
        if isinstance(outcome, Failure):
            run.save()
            self._fail(run, outcome.cause)
            return
        try:
            run.absorb(outcome)
        except Exception as error:
            # What led to a wrong outcome is not to be trusted, so it is not saved.
            self._fail(run, cause_of(error))
            return
        if run.over:
            self._finish(run)
        elif run.is_long and self._fresh and not run.jobs:
            self._set_aside(run)

    def recall(self) -> None:
        self._jobs = 0
        for run in list(self.running.values()):
            self._set_aside(run)

    def observe(self) -> None:
        for run in self.running.values():
            run.run.observe()
        for observer in self.observers:
            observer()

    def _share_out(self, pool: Pool) -> None:
        """Give the workers that are left to the cells that have fewest."""
        takers = deque(sorted(self.running.values(), key=lambda run: run.jobs))
        while takers and self._jobs < pool.workers:
            run = takers.popleft()
            if run.submit(pool, self._fair_share(pool)):
                self._jobs += 1
                takers.append(run)

    def _fair_share(self, pool: Pool) -> int:
        return math.ceil((pool.workers - self._jobs) / len(self.running))

    def _open(self, cell: Cell, poll: Poll) -> CellRun | None:
        """None if the cell has its row already."""
        loaded, budget = self._load(cell), None
        if isinstance(loaded, str):
            self._folder.record(failed_row(cell, self._time_limit, loaded))
            return None
        try:
            budget, checkpoint = loaded.amount(cell.budget, poll), self._folder.checkpoint(cell.id)
            run = CellRun(cell, loaded, budget, self._time_limit, checkpoint, self._every, poll)
        except Exception as error:
            self._folder.record(failed_row(cell, self._time_limit, cause_of(error), loaded, budget))
            return None
        self.running[cell.id] = run
        if run.over:
            self._finish(run)
            return None
        return run

    def _load(self, cell: Cell) -> Loaded | str:
        """The instance, or why there is none. The cells of one input come one after another."""
        source = cell.input, cell.statement
        if self._latest is None or self._latest[0] != source:
            self._latest = None
            try:
                self._latest = source, Loaded(Question.of(cell.input.load(), cell.statement))
            except Exception as error:
                self._latest = source, cause_of(error)
        return self._latest[1]

    def _finish(self, run: CellRun) -> None:
        run.save()
        self._close(run)
        result = run.run.result("time_limit")
        row = solved_row(run.cell, self._time_limit, run.loaded, run.reducer.task, result)
        self._folder.record(row, result)

    def _fail(self, run: CellRun, cause: str) -> None:
        self._close(run)
        self._folder.record(failed_row(run.cell, self._time_limit, cause, run.loaded, run.budget))

    def _set_aside(self, run: CellRun) -> None:
        run.save()
        self._close(run)
        self._begun.append(run.cell)

    def _close(self, run: CellRun) -> None:
        run.close()
        del self.running[run.cell.id]
