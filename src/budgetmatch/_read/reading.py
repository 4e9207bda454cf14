"""An instance together with where it came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from .._errors import InputError
from .._instance import Instance
from .limits import MOST_EDGES
from .roles import ROLES, Roles


@dataclass(frozen=True)
class Reading:
    instance: Instance
    description: str  # the file, its form and the columns used
    header: Sequence[str] = ROLES
    roles: Roles = Roles(0, 1, 2, 3)  # noqa: RUF009
    original_rows: Callable[[list[int]], list[list[Any]]] | None = None  # of ascending edges
    delimiter: str | None = None
    decimal: str | None = None  # the mark that the file shows


def columns_used(names: Sequence[str]) -> str:
    return "{} and {} as the ends, {} as weight, {} as cost".format(*names)


def check_edge_count(edges: int, name: str) -> None:
    if edges > MOST_EDGES:
        raise InputError(f"{name} has more edges than the limit of {MOST_EDGES:,}")
