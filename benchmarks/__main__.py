"""Run one benchmark. Each explains itself with --help."""

import argparse
import pkgutil
from importlib import import_module

from budgetmatch import InputError

from . import commands

names = [module.name.replace("_", "-") for module in pkgutil.iter_modules(commands.__path__)]
parser = argparse.ArgumentParser("scripts/benchmark", description=__doc__)
parser.add_argument("subcommand", choices=names)
parser.add_argument("arguments", nargs=argparse.REMAINDER)
chosen = parser.parse_args()
# Only one is imported, so that none needs what another does.
command = import_module(f".{chosen.subcommand.replace('-', '_')}", commands.__name__)
parser = argparse.ArgumentParser(f"{parser.prog} {chosen.subcommand}", description=command.__doc__)
command.add_arguments(parser.add_argument)
try:
    command.run(parser.parse_args(chosen.arguments))
except InputError as error:
    parser.error(str(error))
