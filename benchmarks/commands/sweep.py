"""Time a sweep of many short cells in one process, and on simulated or real workers."""

import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..internals import sweep
from ..measuring import Add
from ..speed_up import add_speed_up_options, compare

# Ten cells a seed, of about a tenth of a second each.
EXPERIMENT = """
budget_shares = [0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1]
epsilons = 0.7
strategies = "exhaustive"
[[instances]]
families = "{family}"
seeds = {{ from = 1, to = {seeds} }}
"""


def add_arguments(add: Add) -> None:
    add("--cells", type=int, default=10_000)
    add("--family", default="sparse-uniform-14")
    add_speed_up_options(add, workers=1000)


def run(options: Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        experiment = Path(folder, "experiment.toml")
        experiment.write_text(EXPERIMENT.format(family=options.family, seeds=options.cells // 10))

        def run_all(**where: Any) -> str:
            facts = sweep(experiment, Path(tempfile.mkdtemp(dir=folder)), **where)
            return f"{facts['done']:,} cells, {facts['failed']:,} failed"

        compare(run_all, options)
