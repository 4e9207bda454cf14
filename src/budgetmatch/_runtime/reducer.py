"""The reducer owns the state of a search, and folds the workers' outcomes into it."""

import time

from budgetmatch._base.errors import SolverError
from budgetmatch._runtime.worker import Shard, ShardOutcome
from budgetmatch._search.ledger import Trace, Work
from budgetmatch._search.nodes import Node, NodeQueue
from budgetmatch._search.task import Candidate, Task, gap_between


class Reducer:
    """Every solution is under an open node or a shard in flight, or within `closed_bound`."""

    def __init__(self, task: Task, incumbent: Candidate) -> None:
        self.task, self.incumbent = task, incumbent
        self.consider(incumbent)
        self.queue = NodeQueue([Node(task.first_bound())])
        self.closed_bound = self.incumbent.weight
        self.work, self.trace = Work(), Trace()
        self.shards = 0
        self.in_flight: dict[int, list[Node]] = {}

    @property
    def finished(self) -> bool:
        return not self.queue and not self.in_flight

    def bound(self) -> int:
        flying = (node.bound for nodes in self.in_flight.values() for node in nodes)
        return max(self.incumbent.weight, self.closed_bound, *self.queue.bounds(), *flying)

    def gap(self) -> float:
        return gap_between(self.incumbent.weight, self.bound())

    def open_nodes(self) -> NodeQueue:
        """A copy, as the queue would be after a recall."""
        queue = NodeQueue(*self.queue.contents())
        queue.extend(node for nodes in self.in_flight.values() for node in nodes)
        return queue

    def lend(self, count: int, seconds: float) -> Shard:
        """Cut a shard of the next `count` open nodes, to be searched in the queue's order."""
        nodes = [self.queue.pop() for _ in range(count)][::-1]
        self.shards += 1
        self.in_flight[self.shards] = nodes
        return Shard(self.shards, nodes, self.incumbent, seconds)

    def recall(self) -> None:
        """Open the shards in flight again; their outcomes will be ignored."""
        for nodes in self.in_flight.values():
            self.queue.extend(nodes)
        self.in_flight.clear()

    def absorb(self, outcome: ShardOutcome) -> None:
        if outcome.number not in self.in_flight:
            return
        if outcome.improvement:
            self.consider(outcome.improvement)
        del self.in_flight[outcome.number]
        self.closed_bound = max(self.closed_bound, outcome.closed_bound)
        self.queue.extend(outcome.undone)
        self.work.add(outcome.work)
        if outcome.trace.tangents:
            self.trace = outcome.trace.shifted(time.monotonic())

    def consider(self, claimed: Candidate) -> None:
        """Check a candidate from the data, in exact arithmetic, and keep it if it is the best."""
        candidate = self.task.evaluate(claimed.elements)
        if (
            candidate[:2] != claimed[:2]
            or candidate.cost > self.task.budget
            or not self.task.rules.is_solution(candidate.elements)
        ):
            raise SolverError("a reported solution is infeasible or has the wrong totals")
        if candidate.beats(self.incumbent):
            self.incumbent = candidate
