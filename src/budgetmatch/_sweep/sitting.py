"""One sitting of a sweep, from the experiment's file to the facts about its folder."""

from pathlib import Path
from typing import Any

from .._runtime.progress import wants_bar
from .._runtime.stopping import Stopper
from .._settings import Resources
from .experiment import read_experiment
from .folder import writing
from .overview import facts_of
from .plan import Plan
from .rows import is_final
from .scheduler import Scheduler


def run_sweep(
    experiment: Path,
    out: Path,
    resources: Resources,
    stopper: Stopper,
    checkpoint_every: float | None,
) -> dict[str, Any]:
    cells, time_limit = read_experiment(experiment, out)
    with writing(out, Plan({cell.id: cell.description for cell in cells}, time_limit)) as folder:
        waiting = [cell for cell in cells if not is_final(folder.rows.get(cell.id), time_limit)]
        bar = None
        if wants_bar(resources.progress):
            from .progress import SweepBar

            bar = SweepBar(len(cells), len(cells) - len(waiting))

        def observe() -> None:
            folder.publish_if_due()
            if bar:
                bar.show(folder.recorded, scheduler.running.values())

        scheduler = Scheduler(waiting, folder, resources, stopper, checkpoint_every, observe)
        try:
            reason = scheduler.run()
        finally:
            if bar:
                bar.close()
        return {"stop_reason": reason, "ran": len(folder.recorded), **facts_of(folder, False)}
