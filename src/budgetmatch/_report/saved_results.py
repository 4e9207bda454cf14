"""Results, back from their JSON."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, get_args

from .._errors import InputError
from .._instance import Instance
from .._numbers import as_float, as_ratio, user_number
from .._posing import PROBLEMS
from .._result import Result, Stats, Status, StopReason

_UNKNOWN_GRAPH = Instance.from_arrays([], [], [], [])
_COUNTS = ("guesses_solved", "guesses_pruned", "shards", "workers", "oracle_calls")


def has_graph(result: Result) -> bool:
    """For an intersection, whether its matroids and numbers are known."""
    return result._instance is not _UNKNOWN_GRAPH


def restore(document: Any, name: str) -> Result:
    def read(key: str, convert: Callable[[Any], Any]) -> Any:
        if key not in document:
            raise InputError(f"{name} is not a result of budgetmatch: it has no {key!r}")
        try:
            return convert(document[key])
        except (ValueError, TypeError, KeyError):
            raise InputError(f"{name} is damaged: its {key!r} is not valid") from None

    if not isinstance(document, dict):
        raise InputError(f"{name} is not a result of budgetmatch: it is not a JSON object")
    return Result(
        indices=read("indices", list),
        edges=read("edges", lambda pairs: [(u, v) for u, v in pairs]),
        weight=read("weight", _exact),
        cost=read("cost", _exact),
        upper_bound=read("upper_bound", _exact),
        lower_bound=read("lower_bound" if "lower_bound" in document else "weight", _exact),
        problem=read("problem", {name: name for name in (*PROBLEMS, "intersection")}.__getitem__)
        if "problem" in document
        else "matching",
        minimize=document.get("minimize") is True,
        gap=read("gap", _share),
        status=read("status", _one_of(Status)),
        stop_reason=read("stop_reason", _one_of(StopReason)),
        budget=read("budget", _exact),
        epsilon=read("epsilon", _share),
        multiplier=None if document.get("multiplier") is None else read("multiplier", _float),
        stats=read("stats", _stats),
        _instance=_UNKNOWN_GRAPH,
    )


def _exact(value: Any) -> int | Fraction:
    top, bottom = as_ratio(value)
    if top < 0:
        raise ValueError(value)
    return user_number(top, bottom)


def _float(value: Any) -> float:
    return as_float(_exact(value))


def _share(value: Any) -> float:
    if (share := _float(value)) > 1:
        raise ValueError(value)
    return share


def _one_of(choices: Any) -> Callable[[Any], Any]:
    return {choice: choice for choice in get_args(choices)}.__getitem__


def _stats(stats: Mapping[str, Any]) -> Stats:
    def triples(key: str) -> list[tuple[float, float, float]]:
        return [(_float(a), _float(b), _float(c)) for a, b, c in stats.get(key, [])]

    return Stats(
        seconds=_float(stats["seconds"]),
        history=triples("history"),
        lagrangian=triples("lagrangian"),
        **{key: int(_exact(stats[key])) for key in _COUNTS},
    )
