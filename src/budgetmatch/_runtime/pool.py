"""Where shards run: the interface, and the pool that is just this process."""

from typing import Protocol

from .._problems.interface import Poll
from .._search.task import Task
from .worker import Report, Shard, search_shard


class Pool(Protocol):
    @property
    def workers(self) -> int:
        """How many shards can run now; 0 while the pool starts."""

    def submit(self, shard: Shard) -> None: ...

    def collect(self, timeout: float) -> list[Report]:
        """The reports that are ready, after waiting at most `timeout` for the first."""

    def close(self) -> None:
        """Abandon the shards in flight, and end whatever the pool started."""


class InProcess:
    workers = 1

    def __init__(self, task: Task, poll: Poll) -> None:
        self._task, self._poll = task, poll
        self._waiting: list[Shard] = []

    def submit(self, shard: Shard) -> None:
        self._waiting.append(shard)

    def collect(self, timeout: float) -> list[Report]:
        shards, self._waiting = self._waiting, []
        return [search_shard(self._task, shard, self._poll) for shard in shards]

    def close(self) -> None:
        self._waiting.clear()
