"""`budgetmatch solve`."""

import argparse
from dataclasses import replace
from typing import Any

from .._certificate import certifying
from .._io.output import checked_destination, checked_output
from .._numbers import exact_option
from .._posing import check_problem, posed
from .._result import Result
from .._run import run
from .._runtime.stopping import Stopper
from .._settings import DEFAULT_EPSILON, MULTIPLIER_SEARCHES, STRATEGIES, Goal, Saving
from .posing import add_problem_options, capacity_from, capacity_texts
from .reading import add_input_options, budget_from, read_from
from .searching import add_search_options, resources_from, search_and_print


def register(commands: Any) -> None:
    parser = commands.add_parser("solve", help="find a matching, forest or tree within a budget")
    parser.set_defaults(run=_solve)
    add = parser.add_argument
    add("--budget", metavar="B", required=True, help="the most that the chosen edges may cost")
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
        "--multiplier-search",
        choices=MULTIPLIER_SEARCHES,
        default="newton",
        help="megiddo is a slow reference (default: %(default)s)",
    )
    add("--checkpoint", metavar="DIR", help="save the run here; the same command continues it")
    add("--certificate", metavar="FILE", help="write duals from which verify proves a bound")
    add_search_options(parser)
    add_problem_options(parser)
    add_input_options(parser)


def _solve(options: argparse.Namespace) -> int:
    # The budget's spelling may depend on the file, but all else is checked before it is read.
    goal = Goal.checked(0, options.epsilon, options.strategy, options.multiplier_search)
    check_problem(options.problem, options.minimize, capacity_texts(options) or None)
    resources = resources_from(options)
    saving = Saving.checked(options.checkpoint, options.checkpoint_every)
    inputs = [options.file, options.cost_matrix, *capacity_texts(options)]
    output = certificate = None
    if options.output is not None:
        output = checked_output(options.output, inputs)
    if options.certificate is not None:
        certificate = checked_destination("--certificate", options.certificate, [*inputs, output])
    reading = read_from(options)
    goal = replace(goal, budget=exact_option("budget", budget_from(options, reading)))
    capacity = capacity_from(options, reading.instance)
    instance = posed(reading.instance, options.problem, options.minimize, capacity)

    def search(stopper: Stopper) -> Result:
        with certifying(instance, goal, certificate, stopper):
            return run(instance, goal, resources, stopper, saving)

    return search_and_print(options, resources, search, output, reading)
