"""An instance together with where it came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from budgetmatch._base.arrays import Array
from budgetmatch._model.instance import Instance

ROLES = ("u", "v", "weight", "cost")


class Roles(NamedTuple):
    """Column positions."""

    u: int
    v: int
    weight: int
    cost: int | None

    @property
    def present(self) -> list[int]:
        return [at for at in self if at is not None]


@dataclass(frozen=True)
class Reading:
    instance: Instance
    description: str  # the file, its form and the columns used
    header: Sequence[str] = ROLES
    roles: Roles = Roles(0, 1, 2, 3)  # noqa: RUF009
    original_rows: Callable[[list[int]], list[list[Any]]] | None = None  # of ascending edges
    delimiter: str | None = None
    decimal: str | None = None  # the mark that the file shows
    percent: bool = False  # its costs, or else its weights, are percentages
    notes: Sequence[str] = ()  # that a summary is to show
    row_numbers: Array | None = None  # of each edge in its table
