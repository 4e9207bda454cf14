"""What a long run shows on standard error."""

import sys
import time
from typing import Any

from .._numbers import as_float
from .._search.exhaustive import log10_guesses
from .reducer import Reducer

_DELAY_SECONDS = 1.0
_REFRESH_SECONDS = 0.25
_HUGE_LOG10 = 6


def wants_bar(progress: bool | None) -> bool:
    return bool(sys.stderr and sys.stderr.isatty()) if progress is None else bool(progress)


class ProgressBar:
    """Appears once a run has lasted a second, so that short ones never load tqdm."""

    def __init__(self, reducer: Reducer) -> None:
        self._reducer = reducer
        self._bar: Any = None
        self._due = time.monotonic() + _DELAY_SECONDS

    def __call__(self) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REFRESH_SECONDS
        reducer = self._reducer
        if self._bar is None:
            from tqdm import tqdm

            layout = "{n:,} guesses{postfix} [{elapsed}]"
            self._bar = tqdm(initial=reducer.work.guesses_solved, bar_format=layout, leave=False)
        objective, totals = reducer.task.objective, (reducer.incumbent.weight, reducer.bound())
        weight, bound = (as_float(objective.weight(total)) for total in totals)
        self._bar.n = reducer.work.guesses_solved
        gap = objective.gap(*totals)
        self._bar.set_postfix_str(f"best {weight:.12g}, bound {bound:.12g}, gap {gap:.2e}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def announce_guesses(reducer: Reducer) -> None:
    """Say so before a huge exhaustive run."""
    task = reducer.task
    if task.goal.strategy != "exhaustive" or reducer.finished:
        return
    if (digits := log10_guesses(task)) >= _HUGE_LOG10:
        print(
            f"note: the exhaustive strategy may face up to {10 ** (digits % 1):.1f}e{int(digits)} "
            "guesses; the adaptive strategy proves the same guarantee with far fewer",
            file=sys.stderr,
        )
