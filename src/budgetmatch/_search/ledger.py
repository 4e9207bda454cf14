"""What a stretch of search has found and proved."""

from dataclasses import dataclass, fields

from .._arrays import Array
from .._problems.interface import Poll
from .task import Candidate, Task
from .trace import Trace


@dataclass
class Work:
    guesses_solved: int = 0
    guesses_pruned: int = 0
    oracle_calls: int = 0

    def add(self, other: "Work") -> None:
        for field in fields(self):
            setattr(self, field.name, getattr(self, field.name) + getattr(other, field.name))


class Ledger:
    def __init__(self, task: Task, incumbent: Candidate, poll: Poll) -> None:
        self.task, self.best, self.poll = task, incumbent, poll
        self.cutoff = task.cutoff(incumbent.weight)
        self.closed_bound = 0  # over all that was closed or discarded
        self.node_bound = 0  # of the node in work, kept current in case it is interrupted
        self.work = Work()
        self.trace = Trace()

    def offer(self, elements: Array) -> Candidate | None:
        """Keep the solution if it is the best so far. None if it exceeds the true budget."""
        candidate = self.task.evaluate(elements)
        if candidate.cost > self.task.budget:
            return None
        if candidate.beats(self.best):
            self.best, self.cutoff = candidate, self.task.cutoff(candidate.weight)
        return candidate

    def discard(self, bound: int) -> None:
        """Give up solutions no heavier than `bound`; the optimum may be among them."""
        self.closed_bound = max(self.closed_bound, bound)
