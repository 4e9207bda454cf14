"""`budgetmatch exact`."""

import argparse
import re
from functools import partial
from typing import Any

from budgetmatch._api.exact import exact_matching
from budgetmatch._base.numbers import count_option
from budgetmatch._base.spelling import spelled_option
from budgetmatch._cli.reading import add_input_options, read_from
from budgetmatch._cli.searching import (
    add_output_option,
    add_stop_and_print_options,
    search_and_print,
)
from budgetmatch._model.settings import seconds_option
from budgetmatch._write.files import checked_output


def register(commands: Any) -> None:
    parser = commands.add_parser("exact", help="find a perfect matching of exactly a given weight")
    parser.set_defaults(run=_exact)
    # Otherwise argparse takes a total such as -1e3 or -2,5 for an option.
    parser._negative_number_matcher = re.compile(r"-[.,]?[0-9]")
    add = parser.add_argument
    add("--total", metavar="W", required=True, help="what the chosen edges must weigh together")
    add("--seed", metavar="N", default=0, help="for the random numbers (default: %(default)s)")
    add_stop_and_print_options(parser)
    add_output_option(parser)
    add_input_options(parser)


def _exact(options: argparse.Namespace) -> int:
    # What can be refused is refused before a large file is read.
    seed = count_option("seed", options.seed)
    time_limit = seconds_option("time_limit", options.time_limit)
    inputs = [options.file, options.cost_matrix]
    output = None if options.output is None else checked_output(options.output, inputs)
    reading = read_from(options)
    search = partial(
        exact_matching,
        reading.instance,
        spelled_option("total", options.total, options.decimal, reading.decimal),
        seed=seed,
        time_limit=time_limit,
        progress=False if options.quiet else None,
    )
    return search_and_print(options, search, output, reading)
