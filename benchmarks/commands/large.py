"""Time whole solves of large cases, each in a new process, with their peak memory."""

from argparse import Namespace

import numpy as np

from ..cases import expand, make
from ..measuring import Add, add_cases, in_new_process, solve, table
from .conditions import question


def add_arguments(add: Add) -> None:
    add_cases(add, "sparse-uniform-20000", "sparse-uniform-200000", "assign-uniform-2000")
    add("--perfect", action="store_true", help="seek the lightest perfect matching")


def run(options: Namespace) -> None:
    row = table(
        {"Case": "", "Edges": ",", "Solve, s": ".3f", "Peak, MB": ".0f", "On floats, s": ".3f"}
    )
    for name in expand(options.cases):
        case, asked = question("perfect", name, 0)[:2] if options.perfect else (make(name), {})
        if case is None:
            continue
        noise = np.random.default_rng(0).uniform(-0.5, 0.5, (2, len(case.u)))
        floats = case._replace(weight=case.weight + noise[0], cost=case.cost + noise[1])
        runs = [
            (*in_new_process(solve, case, **asked), in_new_process(solve, floats, **asked)[0])
            for _ in range(3)
        ]
        row(name, len(case.u), *np.median(runs, axis=0))
