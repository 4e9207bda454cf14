"""Where a table's edges begin, and which row, if any, names its columns."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from budgetmatch._base.errors import InputError
from budgetmatch._base.spelling import is_number
from budgetmatch._model.reading import ROLES, Roles
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.roles import find_roles, named_ends, numbers_named, why_no_costs
from budgetmatch._read.tables import (
    COMMENT_MARKS,
    Records,
    Row,
    Table,
    counts_up,
    is_blank,
    is_value,
    starts_comment,
)

_MADE_UP_NAME = re.compile(r"(?i)(?:v|x|col(?:umn)?|field|var|f)[ _]?([0-9]+)")
_Numbered = tuple[int, Row]


class Layout(NamedTuple):
    header: Sequence[Any]
    named: bool  # the file has a header; otherwise `header` is made up
    first_row: int
    roles: Roles
    why_no_costs: str = ""

    def column(self, at: int) -> str:
        return f"column {self.header[at]!r}" if self.named else f"column {at + 1}"


def find_layout(table: Table, options: ReadOptions) -> Layout:
    if isinstance(table, Records):
        if _counts(table.header) and not _gives_columns(options) and len(table.header) in (3, 4):
            return _by_number(table, list(ROLES[: len(table.header)]), 0, options)
        roles = find_roles(table.header, options, table.name)
        return Layout(table.header, True, 0, roles, why_no_costs(table.header, roles, table.name))
    sample = table.sample()
    numbers = 2 if any(could_be_edge(row, 2) for row in sample) else 1
    first = next((at for at, row in enumerate(sample) if could_be_edge(row, numbers)), len(sample))
    if options.header is not False and (header := _find_header(table, sample, first, options)):
        return _with_header(table, sample, *header, options)
    data = sample[first:]
    for at, row in enumerate(sample[:first]):
        # Without a header, a short row with numbers or labels is a faulty edge, and no title.
        is_like_an_edge = not data or any(map(is_number, row[1:3])) or _recurs(row, data)
        if row[1:] and is_like_an_edge and not starts_comment(row):
            raise _faulty_edge(table, at, row, "")
    if not data:
        raise InputError(f"{table.name} holds no rows of u, v, weight and perhaps cost")
    return _without_header(table, data, first, options)


def could_be_edge(row: Row, numbers: int) -> bool:
    filled = [cell for cell in row[:100] if not is_blank(cell)]
    remark = starts_comment(row) and (row[0].strip() in COMMENT_MARKS or " " in row[0].strip())
    return len(filled) >= 2 + numbers and sum(map(is_number, filled)) >= numbers and not remark


def _find_header(
    table: Table, sample: list[Row], first: int, options: ReadOptions
) -> _Numbered | None:
    """By its names, else by its place over the data, else by numbering the columns."""
    data, width = sample[first:], len(sample[first]) if sample[first:] else 0

    def names(row: Row) -> int:
        return len(numbers_named(row, options)) + bool(named_ends(row)) if row[2:] else 0

    above = [(at, row) for at, row in enumerate(sample[:first]) if row]
    plain = [(at, row) for at, row in above if not starts_comment(row)]
    named = [(at, row) for at, row in plain if names(row) and numbers_named(row, options)]
    # A block of settings above the table may look like edges.
    later = [(at, row) for at, row in enumerate(sample) if at > first and not sample[at - 1]]
    named = named or [
        (at, row) for at, row in later if names(row) > 1 and not any(map(is_number, row))
    ]
    remarks = [(at, _without_mark(row)) for at, row in above if starts_comment(row)]
    # A remark may well have three words, of which one is "weight".
    fitting = [(at, row) for at, row in remarks[::-1] if len(row) == width and names(row) > 1]
    if named or fitting:
        return max(named + fitting, key=lambda header: names(header[1]))

    def nearness(header: _Numbered) -> tuple[bool, int]:
        at, row = header
        return all(sample[at:first]), sum(not is_blank(cell) for cell in row)

    if wide := [x for x in plain if len(_over(x[1], data)) >= max(width, 3)]:
        at, row = max(wide, key=nearness)
        lacks_a_value = any(map(is_value, row))
        if not options.header and (lacks_a_value or (_recurs(row, data) and not names(row))):
            raise _faulty_edge(table, at, row, "; fill in what it lacks, or pass --header")
        return at, row
    if data and (options.header or _numbers_the_columns(table, first, data)):
        return first, data[0]
    return None


def _numbers_the_columns(table: Table, at: int, data: list[Row]) -> bool:
    row, rest = data[0], list(filter(None, data[1:]))
    if not (rest and _counts(row[is_blank(row[0]) :])):
        return False
    if is_blank(row[0]) != is_blank(rest[0][0]) or not any(
        all(map(is_number, x[:2])) for x in rest
    ):
        return True
    # Many lists of edges do begin with 1 2 3.
    if table.delimiter != " " and (len(row) > 3 or str(row[0]).strip() == "0"):
        raise InputError(
            f"{table.place(at)} may be the numbers of the columns, or an edge; "
            "pass --header or --no-header"
        )
    return False


def _counts(cells: Sequence[Any]) -> bool:
    return len(cells) > 2 and counts_up(cells)


def _recurs(row: Row, data: list[Row]) -> bool:
    return not {str(x).strip() for each in data for x in each[:2]}.isdisjoint(
        str(x).strip() for x in row[:2] if not is_blank(x)
    )


def _over(header: Row, data: list[Row]) -> Row:
    """R and pandas print the rows' names under no heading."""
    rows = [row for row in data if len(row) > 1 and not starts_comment(row)]
    if not rows or any(len(row) != len(header) + 1 for row in rows):
        return header
    names = [str(row[0]).strip() for row in rows]
    rising = all(map(str.isdecimal, names)) and names == sorted(
        set(names), key=lambda x: (len(x), x)
    )
    has_three_labels = len(set(names)) == len(names) and not is_number(rows[0][2])
    return (
        ["", *header] if has_three_labels or _counts(names) or (rising and header[3:]) else header
    )


def _without_mark(row: Row) -> Row:
    return row[1:] if str(row[0]).strip() in COMMENT_MARKS else row


def _gives_columns(options: ReadOptions) -> bool:
    return any(getattr(options, role) is not None for role in ROLES)


def _with_header(
    table: Table, sample: list[Row], at: int, row: Row, options: ReadOptions
) -> Layout:
    data, names = list(filter(None, sample[at + 1 :])), [x for x in row if not is_blank(x)]
    numbered = [found[1] for x in names if (found := _MADE_UP_NAME.fullmatch(str(x).strip()))]
    if data and (_counts(names) or (_counts(numbered) and not _gives_columns(options))):
        return _without_header(table, data, at + 1, options, has_index=len(names) < len(data[0]))
    header = [str(cell).strip() for cell in _over(row, data)]
    roles = find_roles(header, options, f"{table.place(at)}: the header")
    return Layout(header, True, at + 1, roles, why_no_costs(header, roles, table.name))


def _faulty_edge(table: Table, at: int, row: Row, remedy: str) -> InputError:
    cells = ", ".join(repr(str(cell)[:40]) for cell in row[:6])
    return InputError(
        f"{table.place(at)}: expected a header, or u, v, weight and perhaps cost with none "
        f"missing, found {cells}{remedy}"
    )


def _without_header(
    table: Table, data: list[Row], first_row: int, options: ReadOptions, has_index: bool = False
) -> Layout:
    width, leading = len(data[0]), [str(row[0]).strip() for row in data if row]
    if _counts(leading) and width > 3:
        has_index |= not is_number(data[0][2]) or (width == 5 and leading[0] == "0")
    header, start = [f"column {at + 1}" for at in range(width)], has_index or not any(leading)
    if width - start in (3, 4):
        header[start:] = ROLES[: width - start]
    return _by_number(table, header, first_row, options)


def _by_number(table: Table, names: list[str], first_row: int, options: ReadOptions) -> Layout:
    where = f"{table.name}, which has no header (give columns by number),"
    roles = find_roles(names, options, where)
    header = [
        ROLES[roles.index(at)] if at in roles else f"column {at + 1}" for at in range(len(names))
    ]
    return Layout(header, False, first_row, roles, why_no_costs(header, roles, where))
