"""A job that is out on Ray. One that is overdue runs once more, beside its earlier attempts."""

import itertools
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from budgetmatch._runtime.ray.failures import Silence

# A job in work gives a sign of life about once a second.
_OVERDUE_SECONDS = 5


@dataclass(eq=False)
class Shared:
    """Data that goes into the object store with its first job, and leaves with its last user."""

    data: object
    # Inside a list, the reference reaches the worker unresolved.
    stored: list[Any] = field(default_factory=list)


@dataclass(eq=False)
class Call:
    """One job, with Ray's references to its attempts in flight. The first outcome counts."""

    job: bytes | None  # None only checks a node
    shared: Shared
    number: int = field(default_factory=itertools.count().__next__)
    failures: Counter[str] = field(default_factory=Counter)
    attempts: list[Any] = field(default_factory=list)
    silence: Silence = field(default_factory=Silence)

    def is_overdue(self, has_had_its_turn: bool) -> bool:
        """Silence alone may only mean that it waits for a worker, as another attempt would too.

        The patience doubles with each attempt, since a job may also be silent for a good reason.
        """
        is_silent = self.silence.exceeds(_OVERDUE_SECONDS * 2 ** (len(self.attempts) - 1))
        return is_silent and has_had_its_turn and self.job is not None
