"""Where a table's edges begin, and which row, if any, names its columns."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

from budgetmatch._base.caller import setting
from budgetmatch._base.errors import InputError
from budgetmatch._base.spelling import is_number
from budgetmatch._model.reading import ROLES, Roles
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.roles import find_roles, named_ends, named_numbers, why_no_costs
from budgetmatch._read.tables import (
    COMMENT_MARKS,
    SAMPLE_ROWS,
    Records,
    Row,
    Table,
    counts_up,
    is_blank,
    is_value,
    is_word,
    starts_comment,
)

# R, Julia and Power Query number the columns that have no names: V1, x1, Column1.
_BEFORE_A_NUMBER = re.compile(r"(?i)^(?:v|x|col(?:umn)?|field|var|f)[ _]?")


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
        return _by_name(table, table.header, 0, options, table.name)
    sample = table.sample()
    first = _first_edge(sample)
    data = list(filter(None, sample[first:]))
    if options.header is not False:
        if (at := _find_header(table, sample, first, options)) is not None:
            return _with_header(table, sample, at, options)
        if data and (options.header or _numbers_the_columns(table, first, data)):
            return _with_header(table, sample, first, options)
    if not data:
        raise InputError(f"{table.name} holds no rows of u, v, weight and perhaps cost")
    for at, row in enumerate(sample[:first]):
        is_title = not row[1:] or not (any(map(is_number, row[1:3])) or _recurs(row, data))
        if not (is_title or starts_comment(row) or _counts_the_edges(table, row)):
            raise _faulty_edge(table, at, row)
    width, leading = len(data[0]), [str(row[0]).strip() for row in data]
    has_index = width > 3 and _counts(leading)
    has_index = has_index and (is_word(data[0][2]) or (width == 5 and leading[0] == "0"))
    start = next((at for at in range(first) if _is_marked_edge(sample[at])), first)
    return _by_position(table, width, has_index or not any(leading), start, options)


def could_be_edge(row: Row, numbers: int) -> bool:
    filled = [cell for cell in row[:100] if not is_blank(cell)]
    return len(filled) >= 2 + numbers and sum(map(is_number, filled)) >= numbers


def _is_marked_edge(row: Row) -> bool:
    return starts_comment(row) and could_be_edge(row, 1)


def _first_edge(sample: list[Row]) -> int:
    """The first row with two numbers, or else with one. Rows that may be comments come last."""
    for marked, numbers in (False, 2), (False, 1), (True, 2), (True, 1):
        for at, row in enumerate(sample):
            if starts_comment(row) == marked and could_be_edge(row, numbers):
                return at
    return len(sample)


def _find_header(table: Table, sample: list[Row], first: int, options: ReadOptions) -> int | None:
    """The row that names the most roles, or else the fullest that is as wide as the edges."""
    data = list(filter(None, sample[first:]))
    width, ranks = len(data[0]) if data else 3, dict[int, tuple[int, ...]]()
    for at, row in enumerate(sample):
        if not row or (at > first and (sample[at - 1] or any(x[0] for x in ranks.values()))):
            continue
        header = _over(table, row, data if at < first else sample[at + 1 :])
        named = _roles_named(header, sample[at + 1 :], options)
        if at >= first:
            # A header with a column `2024` looks like an edge, and so may settings above a table.
            fits = named >= (1 if at == first else 2)
        elif not starts_comment(row):
            fits = named > 0 or len(header) >= width
        elif table.delimiter == " " or options.comments or _is_marked_edge(row):
            # A comment may well have four words, of which one is "weight".
            fits = named > 1 and (len(header) == width or table.delimiter != " ")
        else:
            fits = len(row) == width > 3 or (len(row) >= width and (named > 0 or row[0] == "#"))
        if fits:
            # Of several comments, the last is the likeliest header.
            fullness = at if starts_comment(row) else sum(not is_blank(cell) for cell in row)
            ranks[at] = named, not starts_comment(row), all(sample[at:first]), fullness
    best = max(ranks, key=ranks.__getitem__, default=None)
    if best is not None and not (ranks[best][0] or options.header):
        row = sample[best]
        if any(map(is_value, row)) or (_recurs(row, data) and not named_ends(row)):
            raise _faulty_edge(table, best, row)
    return best


def _roles_named(row: Row, below: list[Row], options: ReadOptions) -> int:
    """A vertex may be called "value" too, so the name must stand over numbers."""
    columns = named_numbers(row, options) if sum(map(is_word, row)) > 2 else []
    count = sum(any(is_number(x[at]) for x in below if x[at:]) for at in columns)
    return count + bool(count and named_ends(row))


def _numbers_the_columns(table: Table, at: int, data: list[Row]) -> bool:
    row, *rest = data
    if not (rest and _counts(row[is_blank(row[0]) :])):
        return False
    has_corner = is_blank(row[0]) != is_blank(rest[0][0])
    if has_corner or not any(all(map(is_number, x[:2])) for x in rest):
        return True
    # Many lists of edges do begin with 1 2 3.
    if table.delimiter != " " and (len(row) > 3 or str(row[0]).strip() == "0"):
        raise InputError(
            f"{table.place(at)} may be the numbers of the columns, or an edge; "
            f"pass {setting('header', True, False)}"
        )
    return False


def _counts_the_edges(table: Table, row: Row) -> bool:
    """Whether it holds two numbers, of the vertices and of the edges that the table has."""
    if len(row) != 2 or not all(str(cell).strip().isdecimal() for cell in row):
        return False
    edges = sum(any(x[1:3]) and not starts_comment(x) for x in table.rows()) - 1
    return str(row[1]).strip() == str(edges)


def _counts(cells: Sequence[Any]) -> bool:
    return len(cells) > 2 and counts_up(cells)


def _recurs(row: Row, data: list[Row]) -> bool:
    labels = {str(x).strip() for each in data for x in each[:2]}
    return any(str(x).strip() in labels for x in row[:2] if not is_blank(x))


def _over(table: Table, header: Row, below: list[Row]) -> Row:
    """The header with one name over each column."""
    rows = [row for row in below if len(row) > 1 and not starts_comment(row)]
    leading = [str(row[0]).strip() for row in rows]
    if table.delimiter == " " and header[0] in COMMENT_MARKS:
        heads_an_index = counts_up(leading) and all(len(row) == len(header) > 4 for row in rows)
        return header if heads_an_index else header[1:]
    # R and pandas print the rows' names under no heading.
    if rows and header[2:] and all(len(row) == len(header) + 1 for row in rows):
        has_three_labels = len(set(leading)) == len(leading) and not is_number(rows[0][2])
        return ["", *header] if has_three_labels or _counts(leading) else header
    return header


def _with_header(table: Table, sample: list[Row], at: int, options: ReadOptions) -> Layout:
    row, below = sample[at], sample[at + 1 :]
    # The last columns may have no name. In text, the header's delimiters must show that they exist.
    widths = list(map(len, islice(table.rows(), at, SAMPLE_ROWS)))
    if not table.delimiter or widths[0] == max(widths):
        row = row + [""] * (max(map(len, below), default=0) - len(row))
    where = f"{table.place(at)}: the header"
    if starts_comment(row) and not options.comments:
        where += f" (pass {setting('comments', True)} if it is a comment)"
    header = [str(cell).strip() for cell in _over(table, row, below)]
    return _by_name(table, header, at + 1, options, where)


def _by_name(
    table: Table, header: Sequence[Any], first_row: int, options: ReadOptions, where: str
) -> Layout:
    names = [name for name in map(str, header) if name]
    is_given = any(getattr(options, role) is not None for role in ROLES)
    if not is_given and _counts([_BEFORE_A_NUMBER.sub("", name) for name in names]):
        return _by_position(table, len(header), header[0] == "", first_row, options)
    roles = find_roles(header, options, where, table)
    return Layout(header, True, first_row, roles, why_no_costs(header, roles, table.name))


def _by_position(
    table: Table, width: int, skips_one: bool, first_row: int, options: ReadOptions
) -> Layout:
    names = numbered = [f"column {at + 1}" for at in range(width)]
    if width - skips_one in (3, 4):
        names = [*numbered[:skips_one], *ROLES][:width]
    where = f"{table.name}, which has no header (give columns by number),"
    roles = find_roles(names, options, where, table)
    header = [ROLES[roles.index(at)] if at in roles else x for at, x in enumerate(numbered)]
    return Layout(header, False, first_row, roles, why_no_costs(header, roles, where))


def _faulty_edge(table: Table, at: int, row: Row) -> InputError:
    cells = ", ".join(repr(str(cell)[:40]) for cell in row[:6])
    return InputError(
        f"{table.place(at)}: expected a header, or u, v, weight and perhaps cost with none "
        f"missing, found {cells}; fill in what it lacks, or pass {setting('header', True)}"
    )
