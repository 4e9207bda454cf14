"""The options that say which problem to solve."""

import argparse
from typing import Any

from budgetmatch._base.errors import InputError
from budgetmatch._model.instance import Instance
from budgetmatch._model.statement import PROBLEMS
from budgetmatch._read.capacities import read_capacities


def add_problem_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("other problems than matching")
    group.add_argument(
        "--problem", choices=PROBLEMS, default="matching", help="(default: %(default)s)"
    )
    group.add_argument("--minimize", action="store_true", help="for a tree: the least weight")
    add_capacity_options(group)


def add_capacity_options(parser: Any) -> None:
    add = parser.add_argument
    add(
        "--capacity",
        metavar="N|FILE",
        help="for an assignment: edges at each vertex, or lines of label,number (default: 1)",
    )
    add("--u-capacity", metavar="N|FILE", help="the same for the first ends alone")
    add("--v-capacity", metavar="N|FILE", help="the same for the second ends alone")


def _loads_texts(options: argparse.Namespace, name: str, usual: str) -> list[str]:
    """None, one for all vertices, or one for each side."""
    both, *sides = (getattr(options, f"{side}{name}") for side in ("", "u_", "v_"))
    if sides == [None, None]:
        return [] if both is None else [both]
    if both is not None:
        raise InputError("give either --{0}, or --u-{0} and --v-{0}".format(name.replace("_", "-")))
    return [usual if text is None else text for text in sides]


def _loads_from(options: argparse.Namespace, instance: Instance, name: str, usual: str) -> Any:
    texts = _loads_texts(options, name, usual)
    found = [read_capacities(text, instance._labels, options.encoding) for text in texts]
    return found if len(found) == 2 else found[0] if found else None


def capacity_from(options: argparse.Namespace, instance: Instance) -> Any:
    return _loads_from(options, instance, "capacity", "1")


def input_files(options: argparse.Namespace) -> list[str | None]:
    """All that no output may overwrite."""
    return [options.file, options.cost_matrix, *_loads_texts(options, "capacity", "1")]


def statement_from(options: argparse.Namespace, instance: Instance) -> dict[str, Any]:
    """As keywords for the library."""
    capacity = capacity_from(options, instance)
    return {"problem": options.problem, "minimize": options.minimize, "capacity": capacity}
