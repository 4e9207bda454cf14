"""`budgetmatch solve`."""

import argparse
from typing import Any

from .._io.edge_csv import read_csv
from .._run import run
from .._settings import DEFAULT_EPSILON, STRATEGIES, Goal, Saving
from .searching import add_search_options, resources_from, search_and_print


def register(commands: Any) -> None:
    parser = commands.add_parser("solve", help="find a matching within a budget")
    parser.set_defaults(run=_solve)
    add = parser.add_argument
    add("file", metavar="FILE", help="a CSV file with the columns u,v,weight,cost")
    add("--budget", metavar="B", required=True, help="the most that the matching may cost")
    add(
        "--epsilon",
        metavar="E",
        default=DEFAULT_EPSILON,
        help="the gap to prove; 0 asks for the optimum (default: %(default)s)",
    )
    add(
        "--strategy",
        choices=STRATEGIES,
        default="adaptive",
        help="how to guess (default: %(default)s)",
    )
    add("--checkpoint", metavar="DIR", help="save the run here; the same command continues it")
    add_search_options(parser)


def _solve(options: argparse.Namespace) -> int:
    goal = Goal.checked(options.budget, options.epsilon, options.strategy)
    resources = resources_from(options)
    saving = Saving.checked(options.checkpoint, options.checkpoint_every)
    instance = read_csv(options.file)
    return search_and_print(
        options, resources, lambda stopper: run(instance, goal, resources, stopper, saving)
    )
