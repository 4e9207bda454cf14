"""Where jobs run: the interface, and the pool that is just this process."""

from typing import Any, NamedTuple, Protocol

from budgetmatch._base.stopping import Poll


class Job(Protocol):
    """Work on some large, unchanging data. Running a job twice does no harm."""

    def run(self, data: Any, poll: Poll) -> object: ...


class Failure(NamedTuple):
    """The outcome of a job that has been given up. The pool itself still works."""

    job: Any
    cause: str


class Pool(Protocol):
    @property
    def workers(self) -> int:
        """How many jobs can run now; 0 while the pool starts."""

    def submit(self, job: Job, data: object) -> None:
        """The same `data` object is sent to the workers only once."""

    def forget(self, data: object) -> None:
        """Free what was sent. Jobs that have been submitted still get it."""

    def collect(self, timeout: float) -> list[Any]:
        """The outcomes that are ready, after waiting at most `timeout` for the first."""

    def close(self) -> None:
        """Abandon the jobs in flight, and end whatever the pool started."""


class InProcess:
    workers = 1

    def __init__(self, poll: Poll) -> None:
        self._poll = poll
        self._waiting: list[tuple[Job, object]] = []

    def submit(self, job: Job, data: object) -> None:
        self._waiting.append((job, data))

    def forget(self, data: object) -> None:
        """Nothing was sent."""

    def collect(self, timeout: float) -> list[Any]:
        jobs, self._waiting = self._waiting, []
        return [job.run(data, self._poll) for job, data in jobs]

    def close(self) -> None:
        self._waiting.clear()
