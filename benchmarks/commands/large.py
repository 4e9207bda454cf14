"""Time whole solves of large cases beside one cold LEMON matching, with their peak memory."""

from argparse import Namespace

import numpy as np

from ..cases import expand, make
from ..lemon import compiled_lemon, in_whole_numbers
from ..measuring import Add, add_cases, in_new_process, solve, table


def add_arguments(add: Add) -> None:
    add_cases(add, "sparse-uniform-20000", "sparse-uniform-200000", "assign-uniform-2000")


def run(options: Namespace) -> None:
    times = {"Solve, s": ".3f", "LEMON, s": ".3f", "Ratio": ".2f"}
    row = table({"Case": "", **times, "Peak, MB": ".0f", "On floats, s": ".3f"})
    with compiled_lemon() as time_lemon:
        for name in expand(options.cases):
            case = make(name)
            whole = in_whole_numbers(case)
            noise = np.random.default_rng(0).uniform(-0.5, 0.5, (2, len(case.u)))
            floats = case._replace(weight=case.weight + noise[0], cost=case.cost + noise[1])
            runs = [
                (*in_new_process(solve, case), time_lemon(whole)[0], *in_new_process(solve, floats))
                for _ in range(3)
            ]
            ours, peak, lemon, on_floats, _ = np.median(runs, axis=0)
            row(name, ours, lemon, ours / lemon, peak, on_floats)
