"""The bar that a sweep shows on standard error."""

import time
from collections.abc import Collection

from tqdm import tqdm

from .cell_run import CellRun
from .rows import Row

_REFRESH_SECONDS = 0.2


class SweepBar:
    def __init__(self, cells: int, done_before: int) -> None:
        self._bar = tqdm(total=cells, initial=done_before, unit="cell", leave=False)
        self._seen = self._failed = 0
        self._due = 0.0

    def show(self, recorded: list[Row], running: Collection[CellRun]) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REFRESH_SECONDS
        new, self._seen = recorded[self._seen :], len(recorded)
        self._failed += sum(row["status"] == "failed" for row in new)
        notes = [f"{self._failed:,} failed"] if self._failed else []
        if long := [run.reducer for run in running if run.is_long]:
            gap = max(each.task.objective.gap(each.incumbent.weight, each.bound()) for each in long)
            notes.append(f"{len(long):,} long, gap {gap:.2e}")
        if new:
            self._bar.update(len(new))
        self._bar.set_postfix_str(", ".join(notes))

    def close(self) -> None:
        self._bar.close()
