"""Time spent, and how weight and bound moved, over all the sittings of a run."""

import time
from dataclasses import dataclass, field
from typing import NamedTuple

from .reducer import Reducer

_MOST_MOMENTS = 500


class Moment(NamedTuple):
    seconds: float
    weight: int
    bound: int


@dataclass
class Journal:
    earlier_seconds: float = 0.0
    workers: int = 1
    history: list[Moment] = field(default_factory=list)
    _started: float = field(default_factory=time.monotonic)
    _due: float = 0.0

    @property
    def seconds(self) -> float:
        return self.earlier_seconds + time.monotonic() - self._started

    def sample(self, reducer: Reducer) -> None:
        if self.seconds >= self._due:
            self.record(reducer)

    def record(self, reducer: Reducer) -> None:
        now = Moment(round(self.seconds, 3), reducer.incumbent.weight, reducer.bound())
        self._due = now.seconds * 1.01
        if not self.history or self.history[-1][1:] != now[1:]:
            if len(self.history) >= _MOST_MOMENTS:
                del self.history[1::2]
            self.history.append(now)
