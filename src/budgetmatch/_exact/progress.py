"""The long loops report here, to be shown on standard error and to be stopped."""

import time
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from budgetmatch._base.stopping import Poll

_DELAY_SECONDS = 1.0
_REFRESH_SECONDS = 0.25

Item = TypeVar("Item")


class Progress:
    """The bar appears once a run has lasted a second, so that short ones never load tqdm."""

    def __init__(self, poll: Poll, shown: bool) -> None:
        self._poll, self._shown = poll, shown
        self._bar: Any = None
        self._due = time.monotonic() + _DELAY_SECONDS
        self._stage, self._share = "bounding", 0.0

    def poll(self) -> None:
        self._poll()
        if not self._shown or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REFRESH_SECONDS
        if self._bar is None:
            from budgetmatch._base.bars import new_bar

            layout = "{desc} {percentage:3.0f}%|{bar}| [{elapsed}]"
            self._bar = new_bar(desc=self._stage, total=1, bar_format=layout)
        self._bar.n = self._share
        self._bar.set_description_str(self._stage)

    def report(self, stage: str, share: float) -> None:
        self._stage, self._share = stage, share
        self.poll()

    def over(self, stage: str, items: Iterable[Item], count: int) -> Iterator[Item]:
        for done, item in enumerate(items):
            self.report(stage, done / count)
            yield item

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
