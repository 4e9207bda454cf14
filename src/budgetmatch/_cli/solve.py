"""`budgetmatch solve` and `budgetmatch resume`."""

import argparse
from functools import partial
from typing import Any

from budgetmatch._api.functions import resume, solve
from budgetmatch._cli.reading import add_input_options, budget_from, read_from
from budgetmatch._cli.searching import (
    add_output_option,
    add_resource_options,
    resources_from,
    search_and_print,
)
from budgetmatch._cli.statement import (
    add_statement_options,
    input_files,
    statement_from,
)
from budgetmatch._model.settings import (
    DEFAULT_EPSILON,
    MULTIPLIER_SEARCHES,
    STRATEGIES,
    Method,
)
from budgetmatch._write.files import checked_destination, checked_output


def register(commands: Any) -> None:
    parser = commands.add_parser("solve", help="find a matching, forest or tree within a budget")
    parser.set_defaults(run=_solve)
    add = parser.add_argument
    add("--budget", metavar="B", help="the most that the chosen edges may cost (default: no limit)")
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
    add_resource_options(parser)
    add_output_option(parser)
    add_statement_options(parser)
    add_input_options(parser)

    parser = commands.add_parser("resume", help="continue a run from its checkpoint")
    parser.set_defaults(run=_resume)
    parser.add_argument("folder", metavar="DIR")
    parser.add_argument("--epsilon", metavar="E", help="another gap to prove (default: as saved)")
    add_resource_options(parser)
    add_output_option(parser)


def _solve(options: argparse.Namespace) -> int:
    # What can be refused is refused before a large file is read.
    method = Method.checked(options.epsilon, options.strategy, options.multiplier_search)
    resources, inputs = resources_from(options), input_files(options)
    output = None if options.output is None else checked_output(options.output, inputs)
    if options.certificate is not None:
        checked_destination("--certificate", options.certificate, [*inputs, output])
    reading = read_from(options)
    search = partial(
        solve,
        reading.instance,
        budget_from(options, reading),
        checkpoint=options.checkpoint,
        checkpoint_every=options.checkpoint_every,
        certificate=options.certificate,
        **statement_from(options, reading.instance),
        **vars(method),
        **vars(resources),
    )
    return search_and_print(options, search, output, reading)


def _resume(options: argparse.Namespace) -> int:
    output = None if options.output is None else checked_output(options.output, [])
    search = partial(
        resume,
        options.folder,
        epsilon=options.epsilon,
        checkpoint_every=options.checkpoint_every,
        **vars(resources_from(options)),
    )
    return search_and_print(options, search, output)
