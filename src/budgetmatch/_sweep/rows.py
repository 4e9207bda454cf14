"""The rows of results.csv. Every value is text, and one that does not apply is empty."""

import csv
import io
import math
from collections.abc import Iterable, Sequence

from .._numbers import format_number
from .._result import Result
from .._search.exhaustive import possible_guesses
from .._search.task import Task
from .._settings import Goal
from .._version import __version__
from .cell import Cell
from .loaded import Loaded
from .problem import Problem

Row = dict[str, str]

COLUMNS = (
    "instance", "seed", "budget", "budget_share", "epsilon", "strategy",
    "problem", "minimize", "capacity", "multiplier_search",
    "status", "stop_reason", "weight", "cost", "lower_bound", "upper_bound", "gap", "pairs",
    "seconds", "guesses_solved", "guesses_possible", "guesses_pruned", "oracle_calls", "workers",
    "time_limit", "vertices", "edges", "instance_hash", "version", "cell", "error",
)  # fmt: skip


def solved_row(cell: Cell, time_limit: float, loaded: Loaded, task: Task, result: Result) -> Row:
    stats = result.stats
    return _settings(cell, time_limit, loaded, task.goal) | {
        "status": result.status,
        "stop_reason": result.stop_reason,
        "weight": format_number(result.weight),
        "cost": format_number(result.cost),
        "lower_bound": format_number(result.lower_bound),
        "upper_bound": format_number(result.upper_bound),
        "gap": repr(result.gap),
        "pairs": str(len(result.indices)),
        "seconds": f"{stats.seconds:.6f}",
        "guesses_solved": str(stats.guesses_solved),
        "guesses_possible": possible_guesses(task),
        "guesses_pruned": str(stats.guesses_pruned),
        "oracle_calls": str(stats.oracle_calls),
        "workers": str(stats.workers),
    }


def failed_row(
    cell: Cell,
    time_limit: float,
    cause: str,
    loaded: Loaded | None = None,
    goal: Goal | None = None,
) -> Row:
    return _settings(cell, time_limit, loaded, goal) | {"status": "failed", "error": cause}


def completed(row: Row) -> Row:
    """A row that names no problem is of a matching, whose weight is its lower bound."""
    if "problem" in row:
        return row
    return row | _method(Problem(), "newton") | {"lower_bound": row["weight"]}


def is_final(row: Row | None, time_limit: float) -> bool:
    """Whether running its cell again, under this limit, could add nothing."""
    if row is None or row["status"] == "failed":
        return False
    return row["stop_reason"] == "finished" or time_limit <= float(row["time_limit"])


def as_csv(rows: Iterable[Row], columns: Sequence[str] = COLUMNS) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode(errors="backslashreplace")


def _settings(cell: Cell, time_limit: float, loaded: Loaded | None, goal: Goal | None) -> Row:
    row = dict.fromkeys(COLUMNS, "") | {
        "instance": cell.input.name,
        "seed": "" if cell.input.seed is None else str(cell.input.seed),
        "budget_share" if cell.budget.is_share else "budget": format_number(cell.budget.value),
        "epsilon": format_number(cell.epsilon),
        "strategy": cell.strategy,
        **_method(cell.problem, cell.multiplier_search),
        "time_limit": repr(time_limit) if math.isfinite(time_limit) else "",
        "version": __version__,
        "cell": cell.id,
    }
    if loaded:
        instance = loaded.instance
        sizes = {"vertices": str(len(instance._labels)), "edges": str(len(instance))}
        row |= {**sizes, "instance_hash": loaded.hash}
    if goal:
        row["budget"] = format_number(goal.budget)
    return row


def _method(problem: Problem, multiplier_search: str) -> Row:
    return {
        "problem": problem.name,
        "minimize": str(problem.minimize).lower(),
        "capacity": problem.capacity_text,
        "multiplier_search": multiplier_search,
    }
