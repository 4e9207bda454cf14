"""Time spent, and how weight and bound moved, over all the sittings of a run."""

import time
from dataclasses import dataclass, field, replace

from .._search.trace import Moment
from .reducer import Reducer

_MOST_MOMENTS = 500


@dataclass
class Journal:
    earlier_seconds: float = 0.0
    workers: int = 1
    history: list[Moment] = field(default_factory=list)
    _started: float = field(default_factory=time.monotonic)
    _due: float = 0.0
    _running: bool = True

    @property
    def seconds(self) -> float:
        return self.earlier_seconds + (time.monotonic() - self._started if self._running else 0)

    def paused(self) -> "Journal":
        """As it was saved, without the time of this sitting."""
        return replace(self, _running=False)

    def sample(self, reducer: Reducer) -> None:
        if self.seconds >= self._due:
            self.record(reducer)

    def record(self, reducer: Reducer) -> None:
        for moment in reducer.trace.shifted(self.earlier_seconds - self._started).moments:
            self._append(moment)
        reducer.trace.moments.clear()
        self._append(Moment(self.seconds, reducer.incumbent.weight, reducer.bound()))
        self._due = self.seconds * 1.01

    def _append(self, moment: Moment) -> None:
        last = self.history[-1] if self.history else Moment(0, -1, moment.bound)
        # The root's moments arrive late, perhaps after a sample.
        moment = Moment(
            max(round(moment.seconds, 4), last.seconds),
            moment.weight,
            min(moment.bound, last.bound),
        )
        if moment[1:] != last[1:]:
            if len(self.history) >= _MOST_MOMENTS:
                del self.history[1::2]
            self.history.append(moment)
