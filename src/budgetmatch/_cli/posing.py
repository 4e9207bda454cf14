"""The options that say which problem to solve."""

import argparse
from typing import Any

from .._errors import InputError
from .._instance import Instance
from .._posing import PROBLEMS, Capacity
from .._read.capacities import read_capacities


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


def capacity_texts(options: argparse.Namespace) -> list[str]:
    """None, one for all vertices, or one for each side."""
    sides = [options.u_capacity, options.v_capacity]
    if sides == [None, None]:
        return [] if options.capacity is None else [options.capacity]
    if options.capacity is not None:
        raise InputError("give either --capacity, or --u-capacity and --v-capacity")
    return ["1" if text is None else text for text in sides]


def capacity_from(options: argparse.Namespace, instance: Instance) -> Capacity | None:
    found = [
        read_capacities(x, instance._labels, options.encoding) for x in capacity_texts(options)
    ]
    return (found[0], found[1]) if len(found) == 2 else found[0] if found else None
