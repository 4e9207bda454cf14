"""`budgetmatch frontier`."""

import argparse
from typing import Any

from budgetmatch._api.functions import frontier
from budgetmatch._base.spelling import spelled_option
from budgetmatch._base.stopping import ALL_STOP_SIGNALS, Stopper
from budgetmatch._cli import STOPPED_EARLY, SUCCESS
from budgetmatch._cli.reading import add_input_options, read_from
from budgetmatch._cli.searching import add_stop_and_print_options, printing_on_failure
from budgetmatch._cli.statement import add_statement_options, input_files, statement_from
from budgetmatch._model.settings import DEFAULT_EPSILON
from budgetmatch._write.files import checked_output


def register(commands: Any) -> None:
    parser = commands.add_parser("frontier", help="show what each budget buys")
    parser.set_defaults(run=_frontier)
    add = parser.add_argument
    add(
        "--epsilon",
        metavar="E",
        default=DEFAULT_EPSILON,
        help="the gap to prove at every budget; 0 asks for the Pareto front (default: %(default)s)",
    )
    add("--max-budget", metavar="B", help="the largest budget of interest")
    add("--output", metavar="FILE", help="write the table (.csv, .xlsx) or all results (.json)")
    add_stop_and_print_options(parser)
    add_statement_options(parser)
    add_input_options(parser)


def _frontier(options: argparse.Namespace) -> int:
    from budgetmatch._write.frontier import frontier_json, frontier_summary, write_frontier

    output = top = None
    if options.output is not None:
        output = checked_output(options.output, input_files(options))
    reading = read_from(options)
    if options.max_budget is not None:
        top = spelled_option("max_budget", options.max_budget, options.decimal, reading.decimal)
    with Stopper().catching(ALL_STOP_SIGNALS):
        progress = False if options.quiet else None
        asked = statement_from(options, reading.instance)
        points = frontier(
            reading.instance,
            options.epsilon,
            top,
            time_limit=options.time_limit,
            progress=progress,
            **asked,
        )
        if output:
            with printing_on_failure(output, lambda: frontier_json(points)):
                write_frontier(output, points)
        if options.json:
            print(frontier_json(points), flush=True)
        else:
            print(f"Read       {reading.description}\n{frontier_summary(points)}", flush=True)
    return SUCCESS if points[0].stop_reason == "finished" else STOPPED_EARLY
