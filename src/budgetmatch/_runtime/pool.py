"""Where jobs run: the interface, and the pool that is just this process."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from budgetmatch._base.stopping import Poll

# Takes an interim message of a job in work. It arrives before the job's outcome, or never.
Report = Callable[[Any], None]


def tell_nobody(_message: object) -> None:
    """The report for a job whose outcome is all that counts."""


class Job(Protocol):
    """Work on some large, unchanging data. Running a job twice does no harm."""

    def run(self, data: Any, poll: Poll, report: Report) -> object: ...


class Failure(NamedTuple):
    """The outcome of a job that has been given up. The pool itself still works."""

    job: Any
    cause: str


class Pool(Protocol):
    @property
    def workers(self) -> int:
        """How many jobs can run now; 0 while the pool starts."""

    @property
    def slots(self) -> int:
        """How many may be in flight. Those that wait tell an autoscaler to add workers."""

    def submit(self, job: Job, data: object) -> None:
        """The same `data` object is sent to the workers only once."""

    def forget(self, data: object) -> None:
        """Free what was sent. Jobs that have been submitted still get it."""

    def collect(self, timeout: float) -> list[Any]:
        """The outcomes and messages that are ready, after at most `timeout` for the first."""

    def close(self) -> None:
        """Abandon the jobs in flight, and end whatever the pool started."""


class InProcess:
    workers = slots = 1

    def __init__(self, poll: Poll, report: Report = tell_nobody) -> None:
        self._poll, self._report = poll, report
        self._waiting: list[tuple[Job, object]] = []

    def submit(self, job: Job, data: object) -> None:
        self._waiting.append((job, data))

    def forget(self, data: object) -> None:
        """Nothing was sent."""

    def collect(self, timeout: float) -> list[Any]:
        jobs, self._waiting = self._waiting, []
        return [job.run(data, self._poll, self._report) for job, data in jobs]

    def close(self) -> None:
        self._waiting.clear()
