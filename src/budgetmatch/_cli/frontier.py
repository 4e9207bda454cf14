"""`budgetmatch frontier`."""

import argparse
from typing import Any

from .._io.output import checked_output
from .._numbers import exact_option
from .._read.spelling import spelled_option
from .._runtime.stopping import ALL_STOP_SIGNALS, Stopper
from .._settings import DEFAULT_EPSILON, epsilon_option, seconds_option
from .exit_status import STOPPED_EARLY, SUCCESS
from .reading import add_input_options, read_from
from .searching import printing_on_failure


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
    add("--time-limit", metavar="SECONDS", help="stop then, with the points proven so far")
    add("--output", metavar="FILE", help="write the table (.csv, .xlsx) or all results (.json)")
    add("--json", action="store_true", help="print a JSON list of results")
    add("--quiet", action="store_true", help="show no progress")
    add_input_options(parser)


def _frontier(options: argparse.Namespace) -> int:
    from .._io.frontier_table import frontier_json, frontier_summary, write_frontier
    from .._pareto.results import trace_frontier

    epsilon = epsilon_option(options.epsilon)
    time_limit = seconds_option("time_limit", options.time_limit)
    output = top = None
    if options.output is not None:
        output = checked_output(options.output, [options.file, options.cost_matrix])
    reading = read_from(options)
    if options.max_budget is not None:
        spelled = spelled_option("max_budget", options.max_budget, options.decimal, reading.decimal)
        top = exact_option("max_budget", spelled)
    stopper = Stopper(time_limit)
    with stopper.catching(ALL_STOP_SIGNALS):
        progress = False if options.quiet else None
        points = trace_frontier(reading.instance, epsilon, top, stopper, progress)
        if output:
            with printing_on_failure(output, lambda: frontier_json(points)):
                write_frontier(output, points)
        if options.json:
            print(frontier_json(points), flush=True)
        else:
            print(f"Read       {reading.description}\n{frontier_summary(points)}", flush=True)
    return SUCCESS if points[0].stop_reason == "finished" else STOPPED_EARLY
