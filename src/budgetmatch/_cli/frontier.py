"""`budgetmatch frontier`."""

import argparse
from pathlib import Path
from typing import Any

from budgetmatch._api.functions import frontier
from budgetmatch._base.stopping import ALL_STOP_SIGNALS, Stopper
from budgetmatch._cli import STOPPED_EARLY, SUCCESS
from budgetmatch._cli.outputs import (
    add_output_option,
    is_page,
    outputs_from,
    write_each,
    write_page,
)
from budgetmatch._cli.reading import add_input_options, amount_from, read_from
from budgetmatch._cli.searching import add_printing_options, add_time_limit
from budgetmatch._cli.statement import add_statement_options, input_files, statement_from
from budgetmatch._model.settings import DEFAULT_EPSILON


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
    add_time_limit(parser)
    what = "the table (.csv, .xlsx), all results (.json) or a report (.html)"
    add_output_option(add_printing_options(parser), what)
    add_statement_options(parser, budget=False)
    add_input_options(parser)


def _frontier(options: argparse.Namespace) -> int:
    from budgetmatch._write.frontier import frontier_json, frontier_summary, write_frontier

    def write(path: Path) -> None:
        if is_page(path):
            write_page(path, points, options.file)
        else:
            write_frontier(path, points)

    outputs = outputs_from(options, input_files(options))
    reading = read_from(options)
    top = amount_from(options, reading, "max_budget")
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
        write_each(outputs, write, lambda: frontier_json(points))
        if options.json:
            print(frontier_json(points), flush=True)
        else:
            print(f"Read       {reading.description}\n{frontier_summary(points)}", flush=True)
    return SUCCESS if points[0].stop_reason == "finished" else STOPPED_EARLY
