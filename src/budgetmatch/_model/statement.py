"""What is asked, in the user's labels. It is checked, written and read here alone."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, Self

from budgetmatch._base.errors import InputError
from budgetmatch._base.exact_json import refuse_unknown_keys
from budgetmatch._base.numbers import count_option, exact_option, shown
from budgetmatch._matroids.interface import Matroid
from budgetmatch._model.alignment import by_label

PROBLEMS = ("matching", "forest", "branching", "assignment", "tree")

SideLoads = int | Mapping[Any, int]
Loads = SideLoads | tuple[SideLoads, SideLoads]
# Turns a label into the way that a format spells it, or back.
Respell = Callable[[Any], Any]


def _as_it_is(label: Any) -> Any:
    return label


@dataclass(frozen=True)
class Statement:
    """`conditions` holds those that were given, by their keywords in `solve`."""

    problem: str = "matching"
    minimize: bool = False
    budget: Fraction = Fraction(0)
    conditions: dict[str, Any] = field(default_factory=dict)
    matroids: tuple[Matroid, Matroid] | None = None  # of an intersection

    @classmethod
    def checked(cls, problem: str, minimize: object, budget: object, **conditions: Any) -> Self:
        if minimize not in (False, True):
            raise InputError(f"minimize must be True or False, got {shown(minimize)}")
        if minimize and problem != "tree":
            raise InputError(f"minimize is for the problem tree; the lightest {problem} is empty")
        given = {name: value for name, value in conditions.items() if value is not None}
        for name, value in given.items():
            problems = CONDITIONS[name].problems
            if problem not in problems:
                raise InputError(f"{name} is for the problem {' or '.join(problems)}")
            given[name] = CONDITIONS[name].check(name, value)
        return cls(problem, bool(minimize), exact_option("budget", budget), given)

    def conditions_as_json(self, spell: Respell = _as_it_is) -> dict[str, Any]:
        return {name: CONDITIONS[name].write(x, spell) for name, x in self.conditions.items()}


def conditions_from_json(written: Any, label_of: Respell) -> dict[str, Any]:
    """As keywords for `Statement.checked`."""
    if not isinstance(written, Mapping):
        raise InputError("conditions must be a JSON object")
    refuse_unknown_keys(written, CONDITIONS, "conditions")
    try:
        return {name: CONDITIONS[name].read(value, label_of) for name, value in written.items()}
    except (ValueError, TypeError, LookupError):
        raise InputError("its conditions are not valid") from None


class Condition(NamedTuple):
    problems: tuple[str, ...]
    check: Callable[[str, Any], Any]  # returns it in plain Python types
    write: Callable[[Any, Respell], Any]
    read: Callable[[Any, Respell], Any]


def _check_loads(name: str, loads: Any) -> Loads:
    def side(loads: Any) -> SideLoads:
        if not hasattr(loads, "items"):
            return count_option(name, loads)
        table = by_label(name, loads)
        return {x: count_option(f"the {name} of {x!r}", load) for x, load in table.items()}

    if not isinstance(loads, tuple | list):
        return side(loads)
    if len(loads) != 2:
        raise InputError(f"{name} must be a number, a mapping from labels, or a pair of these")
    return side(loads[0]), side(loads[1])


def _write_loads(loads: Loads, spell: Respell) -> Any:
    if isinstance(loads, tuple):
        return [_write_loads(side, spell) for side in loads]
    if isinstance(loads, int) or all(isinstance(label, str) for label in loads):
        return loads
    # The keys of a JSON object can only be text.
    return {"labels": list(map(spell, loads)), "values": list(loads.values())}


def _read_loads(written: Any, label_of: Respell) -> Any:
    if isinstance(written, list | tuple):
        return tuple(_read_loads(side, label_of) for side in written)
    if not isinstance(written, Mapping):
        return written
    if isinstance(written.get("labels"), list):
        return dict(zip(map(label_of, written["labels"]), written["values"], strict=True))
    return {label_of(label): load for label, load in written.items()}


CONDITIONS = {
    "capacity": Condition(("assignment",), _check_loads, _write_loads, _read_loads),
}
