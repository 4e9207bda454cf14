"""Several workers inside this process, whose messages arrive in any order that Ray allows."""

import itertools
import random
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace
from unittest import mock

from budgetmatch._runtime import coordinator, pace, pool_choice, worker
from budgetmatch._search.tree import ledger

_SECONDS_PER_LOOK = 0.06


class Crowd:
    def __init__(self, workers, seed):
        self.workers, self.slots = workers, 2 * workers
        self._random, self._jobs = random.Random(seed), []

    def submit(self, job, data):
        r, messages = self._random, []
        if r.random() < 0.1:
            # Its first worker dies, after some of its reports.
            job.run(data, lambda: None, messages.append)
            del messages[r.randint(0, len(messages)) :]
        outcome = job.run(data, lambda: None, messages.append)
        self._jobs.append([*(x for x in messages if r.random() < 0.9), outcome])

    def forget(self, data):
        pass

    def collect(self, timeout):
        if not self._jobs:
            return []
        # The oldest job often lags behind all others, as a long root does.
        lagging = len(self._jobs) > 1 and self._random.random() < 0.7
        at = self._random.randrange(lagging, len(self._jobs))
        message = self._jobs[at].pop(0)
        if not self._jobs[at]:
            del self._jobs[at]
        return [message]

    def close(self):
        self._jobs.clear()


@contextmanager
def crowded(workers, seed):
    """Inside, any address leads to a crowd, and a few looks at the clock make a node long."""
    clock = SimpleNamespace(monotonic=itertools.count(0, _SECONDS_PER_LOOK).__next__)
    with ExitStack() as stack:
        for module in (coordinator, pace, worker, ledger):
            stack.enter_context(mock.patch.object(module, "time", clock))
        stack.enter_context(mock.patch.object(worker, "_ENGINES_PER_SEARCH", 0))
        crowd = Crowd(workers, seed)
        stack.enter_context(mock.patch.object(pool_choice, "open_ray", lambda *_: crowd))
        yield
