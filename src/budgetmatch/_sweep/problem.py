"""Which problem a cell solves on its input."""

from typing import NamedTuple

from .._errors import InputError
from .._instance import Instance
from .._numbers import shown
from .._posing import PROBLEMS, check_problem, posed
from .._problems.catalogue import matroid_structure
from .._settings import choice_option
from .table import Table

PROBLEM_KEYS = ("problem", "minimize", "capacity")


class Problem(NamedTuple):
    name: str = "matching"
    minimize: bool = False
    capacity: int | tuple[int, int] | None = None  # for an assignment, and for nothing else

    def overridden(self, table: Table) -> "Problem":
        """Another problem inherits no settings, which would mean nothing to it."""
        name = choice_option("problem", table.get("problem", self.name), PROBLEMS)
        fresh = Problem(name, capacity=1 if name == "assignment" else None)
        usual = self if name == self.name else fresh
        minimize = table.get("minimize", usual.minimize)
        if not isinstance(minimize, bool):
            raise InputError(f"minimize must be true or false, got {shown(minimize)}")
        capacity = _capacity(table.get("capacity")) if "capacity" in table else usual.capacity
        check_problem(name, minimize, capacity)
        return Problem(name, minimize, capacity)

    @property
    def capacity_text(self) -> str:
        if isinstance(self.capacity, tuple):
            return "{} and {}".format(*self.capacity)
        return "" if self.capacity is None else str(self.capacity)

    @property
    def description(self) -> str:
        """Part of the folder's format, since ids derive from it."""
        if self.capacity is not None:
            return f"{self.name} with capacity {self.capacity_text}"
        return f"lightest {self.name}" if self.minimize else self.name

    def posed_on(self, instance: Instance) -> Instance:
        instance = posed(instance, *self)
        if self.name != "matching":
            # The search gets no labels, so an unfit graph is refused while they can be named.
            matroid_structure(instance)
        return instance


def _capacity(value: object) -> int | tuple[int, int]:
    match value:
        case int() if _is_count(value):
            return value
        case [int(first), int(second)] if _is_count(first) and _is_count(second):
            return first, second
    raise InputError(
        "capacity must be a whole number from 0 up, or a pair such as [3, 1] for the two sides; "
        f"got {shown(value)}"
    )


def _is_count(value: object) -> bool:
    return type(value) is int and value >= 0
