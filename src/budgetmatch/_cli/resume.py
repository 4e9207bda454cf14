"""`budgetmatch resume`."""

import argparse
from typing import Any

from .._io.output import checked_output
from .._run import run_saved
from .._settings import Saving, epsilon_option, folder_option
from .searching import add_search_options, resources_from, search_and_print


def register(commands: Any) -> None:
    parser = commands.add_parser("resume", help="continue a run from its checkpoint")
    parser.set_defaults(run=_resume)
    parser.add_argument("folder", metavar="DIR")
    parser.add_argument("--epsilon", metavar="E", help="another gap to prove (default: as saved)")
    add_search_options(parser)


def _resume(options: argparse.Namespace) -> int:
    folder = folder_option(options.folder)
    every = Saving.checked(folder, options.checkpoint_every).every
    epsilon = None if options.epsilon is None else epsilon_option(options.epsilon)
    resources = resources_from(options)
    output = None if options.output is None else checked_output(options.output, [])
    return search_and_print(
        options,
        resources,
        lambda stopper: run_saved(folder, every, epsilon, resources, stopper),
        output,
    )
