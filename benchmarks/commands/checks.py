"""Run the command on each case's file, with its default check and without; count those checked."""

import contextlib
import io
import itertools
import json
import tempfile
from argparse import Namespace
from pathlib import Path
from statistics import geometric_mean

from budgetmatch._cli.main import main

from ..cases import expand, make
from ..measuring import Add, add_cases, table, timed


def add_arguments(add: Add) -> None:
    add_cases(add, "shapes")
    add("--seeds", nargs="+", type=int, default=[0])
    add("--epsilon", default="0.001")


def is_checked(*arguments: str) -> bool:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main(["solve", *arguments, "--workers", "1", "--time-limit", "30", "--json"])
    return json.loads(printed.getvalue())["checked"]


def run(options: Namespace) -> None:
    row = table({"Case": "", "Seed": "", "Unchecked, s": ".3f", "Default, s": ".3f", "Checked": ""})
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        for name, seed in itertools.product(expand(options.cases), options.seeds):
            case = make(name, seed)
            edges = zip(*(column.tolist() for column in case[:4]), strict=True)
            path.write_text(
                "u,v,weight,cost\n" + "".join(f"{u},{v},{w},{c}\n" for u, v, w, c in edges)
            )
            line = str(path), "--budget", str(case.budget), "--epsilon", options.epsilon
            runs.append((timed(is_checked, *line, "--no-check")[0], *timed(is_checked, *line)))
            row(name, seed, *runs[-1])
    plain, default, checked = zip(*runs, strict=True)
    print(f"\nChecked: {sum(checked)} of {len(runs)}")
    for name, times in (("Without the check", plain), ("By default", default)):
        print(f"{name}: geometric mean {geometric_mean(times):.3f} s, longest {max(times):.2f} s")
