"""`solve`, `resume`, a sweep's cell and a frontier's search at one budget are all a `Run`."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from fractions import Fraction
from typing import TYPE_CHECKING

from budgetmatch._base.arrays import NO_EDGES, Array
from budgetmatch._base.errors import SolverError
from budgetmatch._base.stopping import Poll, Stopper, StopReason
from budgetmatch._base.version import __version__
from budgetmatch._model.question import Question
from budgetmatch._model.result import Result
from budgetmatch._model.settings import Method, Resources
from budgetmatch._run.progress import progress_of
from budgetmatch._run.results import result_of
from budgetmatch._runtime.coordinator import coordinate
from budgetmatch._runtime.journal import Journal
from budgetmatch._runtime.pace import Pace, Portion
from budgetmatch._runtime.pool import Failure, Pool
from budgetmatch._runtime.reducer import Reducer
from budgetmatch._runtime.shards import cut_shard, ways
from budgetmatch._runtime.worker import Interim, ShardOutcome
from budgetmatch._search.first_solution import first_solution
from budgetmatch._search.strategies import prunes
from budgetmatch._search.task import Formulation, task_from
from budgetmatch._search.tree.ledger import Trace

if TYPE_CHECKING:
    from budgetmatch._checkpoint.checkpoint import Checkpoint

_TASK_BYTES_PER_ELEMENT = 64


class Run:
    """A `Workload` that goes on from the checkpoint's state, if there is one."""

    def __init__(
        self,
        question: Question,
        method: Method,
        poll: Poll,
        checkpoint: "Checkpoint | None" = None,
        formulation: Formulation | None = None,
        known: Array = NO_EDGES,
    ) -> None:
        """`known` is a solution to start from, unless it is empty. Finding one may `poll`."""
        self.question, self.checkpoint, self._began = question, checkpoint, time.monotonic()
        state = checkpoint.state if checkpoint else None
        self.journal = state.journal if state else Journal()
        formulation = formulation or Formulation.of(question)
        budget = formulation.units_within(question.statement.budget)
        # Version 0.1.0 could save no edges as a tree. It did so only in place of a tree of the
        # least possible merit, so the saved bounds hold and the cheapest tree does as well.
        if len(known := state.incumbent if state else known):
            first = formulation.evaluate(known)
        else:
            first = first_solution(question, formulation, budget, poll)
        self.reducer = Reducer(task_from(question, formulation, budget, method, first), first)
        if state:
            state.restore(self.reducer)
        self.observers: list[Callable[[], None]] = []
        self._pace, self._portion = Pace(), Portion()
        self._gap_is_filled = False

    def search(self, resources: Resources, stopper: Stopper) -> StopReason:
        if self.finished:
            return "finished"
        if self.checkpoint:
            self.checkpoint.store.require_lease()
        self.journal.start_clock(self._began)
        with ExitStack() as stack:
            self.observers += progress_of(self.reducer, resources.progress, stack)
            if self.checkpoint:
                self.checkpoint.save(self.reducer, self.journal)
            stack.callback(self.save)
            reason = coordinate(self, resources, stopper)
            self._fill_the_gap()
        if self.checkpoint and not self.finished:
            self.checkpoint.store.require_saved()
        return reason

    def save(self) -> None:
        self.journal.record(self.reducer)
        if self.checkpoint:
            self.checkpoint.save(self.reducer, self.journal)

    def result(self, reason: StopReason) -> Result:
        """`reason` is why it stopped, unless it has finished."""
        reason = "finished" if self.finished else reason
        self._fill_the_gap()
        return result_of(self.question, self.reducer, reason, self.journal)

    def overrule(self, solution: Array, bound: Fraction | None) -> None:
        """Forget every bound of the search, which had ruled out this solution.

        `bound` is in the user's units. If it is not within epsilon, the root is open again.
        """
        old, task = self.reducer, self.reducer.task
        best = task.evaluate(solution)
        task = task_from(self.question, task.formulation, task.budget, task.method, best)
        self.reducer = new = Reducer(task, best)
        new.work, new.shards, new.trace = old.work, old.shards, Trace(old.trace.tangents)
        if bound is not None:
            units = bound * task.objective.denominator
            new.begin_under(math.floor(-units if task.objective.minimize else units))
        self.journal.history, self.journal.bounds_by = [], __version__
        self.save()

    def _fill_the_gap(self) -> None:
        """A run that stops at its root may know next to nothing, so it gets a little more time."""
        reducer = self.reducer
        if self.finished or reducer.work.guesses_solved or self._gap_is_filled:
            return
        # What a resumed `exhaustive` run ends with must not depend on where it was stopped.
        if self.checkpoint and not prunes(reducer.task):
            return
        # Loaded on first use, to keep the command quick to start.
        from budgetmatch._search.fallback.greedy import quick_findings

        self._gap_is_filled = True
        solutions, bound = quick_findings(self.question, reducer.task, reducer.overall_bound)
        for solution in solutions:
            reducer.consider(solution)
        reducer.lower_overall_bound(bound)

    @property
    def data_bytes(self) -> int:
        return _TASK_BYTES_PER_ELEMENT * len(self.question.instance)

    @property
    def finished(self) -> bool:
        return self.reducer.finished

    @property
    def worth_sharing(self) -> bool:
        return bool(self.reducer.work.guesses_solved or self.reducer.branches or self.reducer.aside)

    @property
    def backlog(self) -> int:
        return len(self.reducer.queue)

    def dispatch(self, pool: Pool, poll: Poll) -> bool:
        reducer, pace = self.reducer, self._pace
        if reducer.branches and pool.slots > 1:
            reducer.set_root_aside()
        size = self._portion.of(len(reducer.queue), ways(pace.room(pool)))
        while reducer.queue and pace.room(pool) > 0:
            pool.submit(cut_shard(reducer, pool, pace, size), reducer.task)
            pace.jobs += 1
            self.journal.workers = max(self.journal.workers, pool.workers)
        return pace.jobs > 0

    def absorb(self, outcome: ShardOutcome | Interim | Failure) -> None:
        if isinstance(outcome, Failure):
            raise SolverError(outcome.cause)
        before = self.reducer.incumbent.weight
        self.reducer.absorb(outcome)
        if self.reducer.incumbent.weight > before and prunes(self.reducer.task):
            self._pace.hurry()
        if isinstance(outcome, ShardOutcome):
            self._pace.jobs -= 1
            self._portion.learn(outcome.ran_dry, self._pace.jobs)

    def recall(self) -> None:
        self.reducer.recall()
        self._pace.jobs = 0

    def observe(self) -> None:
        self.journal.sample(self.reducer)
        if self.checkpoint:
            self.checkpoint.save_if_due(self.reducer, self.journal)
        for observer in self.observers:
            observer()
