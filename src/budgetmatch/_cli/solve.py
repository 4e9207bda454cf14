"""`budgetmatch solve`."""

import argparse
from typing import Any

from .._io.edge_csv import read_csv
from .._io.result_json import to_json
from .._io.summary import summary
from .._run import run
from .._runtime.stopping import ALL_STOP_SIGNALS, Stopper
from .._settings import DEFAULT_EPSILON, STRATEGIES, Goal, Resources
from .exit_status import STOPPED_EARLY, SUCCESS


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
    add(
        "--workers",
        metavar="N",
        type=int,
        help="Ray workers; 1 stays in this process (default: all cores for a long search)",
    )
    add("--address", metavar="A", help="a Ray cluster to run on: HOST:PORT or auto")
    add("--time-limit", metavar="SECONDS", help="stop then, with the best answer so far")
    add("--json", action="store_true", help="print the result as JSON")
    add("--quiet", action="store_true", help="show no progress or notes")


def _solve(options: argparse.Namespace) -> int:
    goal = Goal.checked(options.budget, options.epsilon, options.strategy)
    progress = False if options.quiet else None
    resources = Resources.checked(options.workers, options.address, options.time_limit, progress)
    instance = read_csv(options.file)
    stopper = Stopper(resources.time_limit)
    with stopper.catching(ALL_STOP_SIGNALS):
        result = run(instance, goal, resources, stopper)
        print(to_json(result) if options.json else summary(result), flush=True)
    return SUCCESS if result.stop_reason == "finished" else STOPPED_EARLY
