"""Which columns hold the two ends, the weight and the cost, going by their names."""

import re
from collections.abc import Sequence
from typing import Any

from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import shown
from budgetmatch._base.spelling import CURRENCY_CODES
from budgetmatch._model.reading import ROLES, Roles
from budgetmatch._read.options import ReadOptions

_ONE_KIND = (
    "u/v source/target from/to src/dst src/dest origin/destination "
    "tail/head i/j a/b start/end first/second"
)
_SYMMETRIC_PAIRS = [tuple(pair.split("/")) for pair in _ONE_KIND.split()]
_SIDES = (
    [
        "worker",
        "employee",
        "staff",
        "agent",
        "driver",
        "machine",
        "student",
        "person",
        "left",
        "row",
    ],
    ["task", "job", "shift", "project", "rider", "order", "right", "column", "col"],
)
# Earlier groups win over later ones.
_NAMES = {
    "u": [["u"], [pair[0] for pair in _SYMMETRIC_PAIRS[1:5]], _SIDES[0]],
    "v": [["v"], [pair[1] for pair in _SYMMETRIC_PAIRS[1:5]], _SIDES[1]],
    "weight": [
        ["weight", "weights"],
        ["w", "profit", "value", "gain", "benefit", "score", "reward", "utility"],
    ],
    "cost": [["cost", "costs"], ["c", "price", "expense"]],
}
_END_WORDS = {word for pair in _SYMMETRIC_PAIRS for word in pair} | {"x", "y", "1", "2", "0", "id"}


def _words(name: Any) -> list[str]:
    """The name's words, without a unit in brackets or a currency."""
    text = re.sub(rf"\(.*?\)|\[.*?\]|(?i:[ _]({CURRENCY_CODES})$)", "", str(name)[:200].strip())
    return re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).lower())


def _key(name: Any) -> str:
    words = _words(name)
    return "".join(words[:-1] if words[1:] and words[-1] in ("id", "name", "node") else words)


def _is_index(name: Any) -> bool:
    return _key(name) in ("", "index", "unnamed0", "indexlevel0", "id", "no", "key")


def _places(names: Sequence[Any], role: str, options: ReadOptions) -> list[int]:
    """The columns that could have this role."""
    wanted = getattr(options, role)
    if wanted is not None:
        spellings = (lambda name: name, lambda name: str(name).strip().casefold())
        for spell in spellings:
            if found := [at for at, name in enumerate(names) if spell(name) == spell(wanted)]:
                return found
        return [at for at in range(len(names)) if str(at + 1) == str(wanted)]
    keys = list(map(_key, names))
    groups = ([at for at, key in enumerate(keys) if key in group] for group in _NAMES[role])
    return next((found for found in groups if found), [])


def names_the_numbers(names: Sequence[Any], options: ReadOptions) -> bool:
    """Whether a row reads as a header, by naming both the weight and the cost."""
    by_position = any(str(getattr(options, role)).isdigit() for role in ROLES[2:])
    if by_position:
        options = ReadOptions()
    return len(names) >= 4 and all(_places(names, role, options) for role in ROLES[2:])


def find_roles(names: Sequence[Any], options: ReadOptions, where: str) -> Roles:
    listing = f"its columns are {', '.join(shown(str(name).strip()) for name in names[:30])}"
    given = {role: _places(names, role, options) for role in ROLES}
    claimed = {at for role in ROLES if getattr(options, role) is not None for at in given[role]}
    for role in ROLES:
        if (wanted := getattr(options, role)) is None:
            given[role] = [at for at in given[role] if at not in claimed]
        elif not given[role]:
            raise InputError(f"{where} has no column {shown(wanted)} for --{role}; {listing}")
    numbers = given["weight"] + given["cost"]
    rest = [at for at, name in enumerate(names) if at not in numbers and not _is_index(name)]
    unclear = [role for role in "uv" if len(given[role]) != 1]
    if unclear and len(numbers) == 2:
        if len(unclear) == 2 or options.u is options.v is None:
            given["u"], given["v"] = _two_ends(names, rest) or (given["u"], given["v"])
        elif len(rest) == 2:
            given[unclear[0]] = [at for at in rest if at not in given["uv".replace(unclear[0], "")]]
    for role in (*ROLES[2:], *ROLES[:2]):
        if len(given[role]) != 1:
            problem = "several columns that could be" if given[role] else "no column for"
            raise InputError(f"{where} has {problem} {role}; {listing}; name it with --{role}")
    roles = Roles(*(given[role][0] for role in ROLES))
    if len({roles.u, roles.v, roles.weight}) < 3 or roles.cost in roles[:2]:
        raise InputError(f"{where}: one column cannot hold an end and something else; {listing}")
    return roles


def _two_ends(names: Sequence[Any], rest: list[int]) -> tuple[list[int], list[int]] | None:
    """The only two columns left, or the only two that are named as a pair."""
    pairs = [(a, b) for a in rest[:50] for b in rest[:50] if a < b]
    if len(rest) != 2:
        pairs = [(a, b) for a, b in pairs if not names_two_sides(names[a], names[b])]
    return ([pairs[0][0]], [pairs[0][1]]) if len(pairs) == 1 else None


def names_two_sides(first: Any, second: Any) -> bool:
    """True for worker and task, false for from and to, or rider_a and rider_b."""
    stems = [[word for word in _words(name) if word not in _END_WORDS] for name in (first, second)]
    return stems[0] != stems[1]


def columns_used(names: Sequence[str]) -> str:
    return "{} and {} as the ends, {} as weight, {} as cost".format(*names)
