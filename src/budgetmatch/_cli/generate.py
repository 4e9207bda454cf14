"""`budgetmatch generate`."""

import argparse
import sys
from typing import Any

import numpy as np

from budgetmatch._base.column import blocks
from budgetmatch._cli import SUCCESS
from budgetmatch._model.families import BENCHMARK_CASES, NAME_FORMAT, make_case


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "generate",
        help="write a random instance",
        description="Write a seeded instance as CSV to standard output, and a budget that binds "
        "to standard error. Without a name, list the benchmark's cases.",
    )
    parser.set_defaults(run=_generate)
    parser.add_argument("name", metavar="NAME", nargs="?", help=NAME_FORMAT)
    parser.add_argument("--seed", type=int, default=0, help="(default: %(default)s)")


def _generate(options: argparse.Namespace) -> int:
    if options.name is None:
        print(*BENCHMARK_CASES, sep="\n")
        return SUCCESS
    case = make_case(options.name, options.seed)
    rows = np.column_stack(case[:4])
    print("u,v,weight,cost")
    for part in blocks(len(rows)):
        block = rows[part]
        sys.stdout.write("%d,%d,%d,%d\n" * len(block) % tuple(block.ravel().tolist()))
    print(case.budget, file=sys.stderr)
    return SUCCESS
