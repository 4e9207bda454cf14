"""Tells results, checkpoints, frontiers and sweeps apart, and opens them."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._io.result_json import from_json
from .._read.source import Source, load
from .._result import Result
from .._run import saved_result
from .._sweep.plan import read_plan
from .saved_results import restore
from .sweep_table import TABLE_NAME, Sweep, is_sweep_table, read_sweep

Subject = Result | list[Result] | Sweep

_KINDS = "a result's or a frontier's JSON, or the folder of a checkpoint or a sweep"


def open_subject(path: str | os.PathLike[str]) -> Subject:
    if path != "-" and os.path.isdir(path):
        return _open_folder(Path(path))
    source = load(path)
    if is_sweep_table(source):
        return read_sweep(source)
    document = _parse(source)
    if not isinstance(document, list):
        return restore(document, source.name)
    if not document:
        raise InputError(f"{source.name} is an empty list, not a frontier")
    points = [restore(item, f"item {at} of {source.name}") for at, item in enumerate(document, 1)]
    require_matchings(points)
    return points


def require_matchings(points: Sequence[Result]) -> None:
    for point in points:
        if point.problem != "matching":
            raise InputError(f"a frontier is for the problem matching, not {point.problem}")


def name_of(path: str) -> str:
    """Without the folders above it, which the readers of a page need not see."""
    return "standard input" if path == "-" else os.path.basename(os.path.abspath(path))


def kind_of(subject: Subject) -> str:
    if isinstance(subject, Result):
        return "a result"
    return "a sweep" if isinstance(subject, Sweep) else "a frontier"


def _open_folder(folder: Path) -> Subject:
    plan, table = read_plan(folder), folder / TABLE_NAME
    if plan or table.exists():
        runs = read_sweep(load(table)).runs if table.exists() else []
        return Sweep(runs, len(plan.cells) if plan else 0)
    if not (folder / "instance").exists():
        raise InputError(f"{folder} holds neither a checkpoint nor a sweep")
    return saved_result(folder)


def _parse(source: Source) -> Any:
    try:
        text = source.text(None)[0]
    except InputError:
        text = ""
    if not text.lstrip().startswith(("{", "[")):
        raise InputError(
            f"{source.name} is not {_KINDS}; "
            "`budgetmatch solve FILE --budget B --output result.json` writes a result"
        )
    return from_json(text, source.name)
