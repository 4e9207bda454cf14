"""What each problem calls its answer and the parts of it."""

from typing import NamedTuple

from .._io.summary import solution_name
from .._result import Result


class Terms(NamedTuple):
    solution: str
    part: str  # of the solution
    item: str  # of the input
    columns: tuple[str, ...]  # that name a part in a table


_ENDS = ("One end", "Other end")
_PARTS = {
    "matching": ("pair", "edge", _ENDS),
    "assignment": ("pair", "edge", _ENDS),
    "branching": ("arc", "arc", ("From", "To")),
    "intersection": ("element", "element", ("Element",)),
}


def terms_of(result: Result) -> Terms:
    return Terms(
        solution_name(result.problem), *_PARTS.get(result.problem, ("edge", "edge", _ENDS))
    )
