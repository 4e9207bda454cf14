"""Which columns hold the two ends, the weight and the cost, going by their names."""

import re
from collections.abc import Sequence
from itertools import pairwise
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
_HEADINGS = {"label", "name", "id", "vertex", "vertices", "node", "people"} | {
    word for role in "uv" for group in _NAMES[role] for word in group
}
_END_WORDS = {word for pair in _SYMMETRIC_PAIRS for word in pair} | {"x", "y", "1", "2", "0", "id"}


def _words(name: Any) -> list[str]:
    """The name's words, without a currency or a unit in brackets, which R turns into points."""
    text = re.sub(
        rf"\(.*?\)|\[.*?\]|\.\..*\.$|(?i:[ _]({CURRENCY_CODES})$)", "", str(name)[:200].strip()
    )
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
        spellings = (lambda name: name, lambda name: str(name).strip().casefold(), _words)
        for spell in spellings[: 2 if str(wanted).isdigit() or not _words(wanted) else 3]:
            if found := [at for at, name in enumerate(names) if spell(name) == spell(wanted)]:
                return found
        return [at for at in range(len(names)) if str(at + 1) == str(wanted)]
    keys = list(map(_key, names))
    groups = ([at for at, key in enumerate(keys) if key in group] for group in _NAMES[role])
    return next((found for found in groups if found), [])


def numbers_named(names: Sequence[Any], options: ReadOptions) -> list[str]:
    """Which of weight and cost a row names, as a header would."""
    by_position = any(str(getattr(options, role)).isdigit() for role in ROLES[2:])
    if by_position:
        options = ReadOptions()
    return [role for role in ROLES[2:] if _places(names, role, options)]


def is_heading(name: str) -> bool:
    """Whether it is made of words that head a column of labels, such as `Worker ID`."""
    words = re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return bool(words) and all(w in _HEADINGS or w.removesuffix("s") in _HEADINGS for w in words)


def named_ends(names: Sequence[Any]) -> list[int]:
    """The two columns that their names alone show to be the ends, or none."""
    u, v = (_places(names, role, ReadOptions()) for role in "uv")
    if len(u) == len(v) == 1:
        return u + v
    neighbours = enumerate(pairwise(names))
    return next(([at, at + 1] for at, pair in neighbours if not names_two_sides(*pair)), [])


def find_roles(names: Sequence[Any], options: ReadOptions, where: str) -> Roles:
    """The cost is None unless one column clearly holds it."""
    listing = _listing(names)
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
    if unclear and len(given["weight"]) == 1:
        if len(unclear) == 2 or options.u is options.v is None:
            ends = _two_ends(names, rest)
            # A stray column may be the cost under an unknown name, rather than an end.
            if ends and (given["cost"] or ends[1][0] == ends[0][0] + 1):
                given["u"], given["v"] = ends
        elif len(rest) == 2:
            given[unclear[0]] = [at for at in rest if at not in given["uv".replace(unclear[0], "")]]
    for role in ("weight", "cost", "u", "v"):
        if len(given[role]) != 1 and (role != "cost" or options.cost is not None):
            raise InputError(_unclear(names, role, len(given[role]), where))
    u, v, weight, cost = (given[role] for role in ROLES)
    roles = Roles(u[0], v[0], weight[0], cost[0] if len(cost) == 1 else None)
    if len({roles.u, roles.v, roles.weight}) < 3 or roles.cost in roles[:2]:
        raise InputError(f"{where}: one column cannot hold an end and something else; {listing}")
    return roles


def why_no_costs(names: Sequence[Any], roles: Roles, where: str) -> str:
    """Completes "a budget needs costs, but". Empty if there are costs."""
    if roles.cost is not None:
        return ""
    candidates = set(_places(names, "cost", ReadOptions())) - set(roles.present)
    return _unclear(names, "cost", len(candidates), where)


def _unclear(names: Sequence[Any], role: str, candidates: int, where: str) -> str:
    problem = "several columns that could be" if candidates else "no column for"
    advice = ", or pass --matrix if it is one" * (role == "weight" and not candidates)
    return f"{where} has {problem} {role}; {_listing(names)}; name it with --{role}{advice}"


def _listing(names: Sequence[Any]) -> str:
    return f"its columns are {', '.join(shown(str(name).strip()) for name in names[:30])}"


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
    costs = f"{names[3]} as cost" if names[3:] else "no costs"
    return "{} and {} as the ends, {} as weight, ".format(*names) + costs
