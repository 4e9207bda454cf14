"""What a long run shows on standard error."""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Any

from budgetmatch._base.numbers import as_float
from budgetmatch._runtime.reducer import Reducer
from budgetmatch._search.guessing.exhaustive import log10_guesses
from budgetmatch._search.guessing.tree import prunes

_DELAY_SECONDS = 1.0
_REFRESH_SECONDS = 0.25
_HUGE_LOG10 = 6


def wants_bar(progress: bool | None) -> bool:
    return bool(sys.stderr and sys.stderr.isatty()) if progress is None else bool(progress)


def progress_of(
    reducer: Reducer, wanted: bool | None, stack: ExitStack
) -> list[Callable[[], None]]:
    """The observers that show it."""
    if wanted is not False:
        _announce_guesses(reducer)
    return [stack.enter_context(closing(_ProgressBar(reducer)))] if wants_bar(wanted) else []


class _ProgressBar:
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
        gap = reducer.gap()
        self._bar.set_postfix_str(f"best {weight:.12g}, bound {bound:.12g}, gap {gap:.2e}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _announce_guesses(reducer: Reducer) -> None:
    """Say so before a huge exhaustive run."""
    task = reducer.task
    if prunes(task):
        return
    if (digits := log10_guesses(task)) >= _HUGE_LOG10:
        print(
            f"note: the exhaustive strategy may face up to {10 ** (digits % 1):.1f}e{int(digits)} "
            "guesses; the adaptive strategy proves the same guarantee with far fewer",
            file=sys.stderr,
        )
