"""The reducer owns the state of a run, and folds the workers' reports into it."""

import time
from dataclasses import dataclass, field

from .._errors import SolverError
from .._search.frontier import Frontier
from .._search.ledger import Work
from .._search.node import Node
from .._search.task import Candidate, Task
from .._search.trace import Trace
from .._search.tree import prunes
from .worker import Report, Shard


@dataclass
class Reducer:
    """Every solution is under an open node or a shard in flight, or within `closed_bound`."""

    task: Task
    frontier: Frontier
    incumbent: Candidate
    closed_bound: int = 0
    work: Work = field(default_factory=Work)
    shards: int = 0
    in_flight: dict[int, list[Node]] = field(default_factory=dict)
    trace: Trace = field(default_factory=Trace)

    @classmethod
    def at_root(cls, task: Task) -> "Reducer":
        return cls(task, Frontier([Node(task.total_weight())]), task.cheapest)

    @property
    def finished(self) -> bool:
        return not self.frontier and not self.in_flight

    def bound(self) -> int:
        flying = (node.bound for nodes in self.in_flight.values() for node in nodes)
        return max(self.incumbent.weight, self.closed_bound, self.frontier.bound(), *flying)

    def lend(self, count: int, seconds: float) -> Shard:
        """Cut a shard of the next `count` open nodes."""
        nodes = [self.frontier.pop() for _ in range(count)][::-1]
        self.shards += 1
        self.in_flight[self.shards] = nodes
        rival = self.frontier.next_bound() if prunes(self.task) else None
        return Shard(self.shards, nodes, self.incumbent, seconds, rival)

    def recall(self) -> None:
        """Open the shards in flight again; their reports will be ignored."""
        for nodes in self.in_flight.values():
            self.frontier.extend(nodes)
        self.in_flight.clear()

    def absorb(self, report: Report) -> None:
        if report.number not in self.in_flight:
            return
        if report.improvement:
            self.consider(report.improvement)
        del self.in_flight[report.number]
        self.closed_bound = max(self.closed_bound, report.closed_bound)
        self.frontier.extend(report.undone)
        self.work.add(report.work)
        if report.trace.tangents:
            self.trace = report.trace.shifted(time.monotonic())

    def consider(self, claimed: Candidate) -> None:
        """Check a candidate from the data, in exact arithmetic, and keep it if it is the best."""
        candidate = self.task.evaluate(claimed.elements)
        if (
            candidate[:2] != claimed[:2]
            or candidate.cost > self.task.budget
            or not self.task.structure.is_solution(candidate.elements)
        ):
            raise SolverError("a reported solution is infeasible or has the wrong totals")
        if candidate.beats(self.incumbent):
            self.incumbent = candidate
