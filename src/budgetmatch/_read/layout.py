"""Where a table's edges begin, and what its columns mean."""

from itertools import islice
from typing import NamedTuple

from budgetmatch._base.errors import InputError
from budgetmatch._base.spelling import is_number
from budgetmatch._model.reading import ROLES, Roles
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.roles import find_roles, names_the_numbers
from budgetmatch._read.tables import SAMPLE_ROWS, Row, Table, is_blank, trimmed

COMMENT_MARKS = ("#", "%", "//")


class Layout(NamedTuple):
    header: list[str]
    named: bool  # the file has a header; otherwise `header` is made up
    first_row: int
    roles: Roles

    def column(self, at: int) -> str:
        return f"column {self.header[at]!r}" if self.named else f"column {at + 1}"


def starts_comment(row: Row) -> bool:
    return bool(row) and isinstance(row[0], str) and row[0].lstrip().startswith(COMMENT_MARKS)


def find_layout(table: Table, options: ReadOptions) -> Layout:
    sample = list(map(trimmed, islice(table.rows(), SAMPLE_ROWS)))
    first_edge = next((at for at, row in enumerate(sample) if _could_be_edge(row)), len(sample))
    above = [(at, row) for at, row in enumerate(sample[:first_edge]) if row]
    named = [(at, row) for at, row in above if names_the_numbers(row, options)]
    uncommented = [(at, row) for at, row in named if not starts_comment(row)]
    width = len(sample[first_edge]) if first_edge < len(sample) else 0
    # Unknown names still make a header if they stand over the data's columns.
    wide = [(at, row) for at, row in above if len(row) >= max(width, 4) and not starts_comment(row)]
    fitting = [(at, row) for at, row in named if len(_without_mark(row)) == width]
    if headers := uncommented[:1] or fitting[-1:] or wide[-1:]:
        at, row = headers[0]
        header = [str(cell).strip() for cell in (row if uncommented else _without_mark(row))]
        roles = find_roles(header, options, f"{table.place(at)}: the header")
        return Layout(header, True, at + 1, roles)
    # Without a header, a short row with numbers is a faulty edge rather than a title.
    for at, row in above:
        if not starts_comment(row) and (any(map(is_number, row[1:3])) or (row[1:] and not width)):
            found = f"{len(row)} columns: {_quoted(row)}"
            raise InputError(f"{table.place(at)}: expected u, v, weight and cost, found {found}")
    if not width:
        raise InputError(f"{table.name} holds no rows of u, v, weight and cost")
    return _without_header(table, sample[first_edge:], first_edge, options)


def _could_be_edge(row: Row) -> bool:
    filled = [cell for cell in row[:100] if not is_blank(cell)]
    remark = starts_comment(row) and (row[0].strip() in COMMENT_MARKS or " " in row[0].strip())
    return len(filled) >= 4 and sum(map(is_number, filled)) >= 2 and not remark


def _without_mark(row: Row) -> Row:
    return row[1:] if str(row[0]).strip() in COMMENT_MARKS else row


def _quoted(row: Row) -> str:
    return ", ".join(repr(str(cell)[:40]) for cell in row[:6])


def _without_header(
    table: Table, sample: list[Row], first_row: int, options: ReadOptions
) -> Layout:
    width = len(sample[0])
    leading = [str(row[0]).strip() for row in sample if row]
    counts_rows = len(leading) > 2 and leading == [str(at) for at in range(len(leading))]
    margin = all(not cell for cell in leading)
    header = [f"column {at + 1}" for at in range(width)]
    if width == 4 or (width == 5 and (counts_rows or margin)):
        header[-4:] = ROLES
    if any(getattr(options, role) is not None for role in ROLES) or header[-1] != "cost":
        where = f"{table.name}, which has no header (give columns by number),"
        roles = find_roles(header, options, where)
        header = [
            ROLES[roles.index(at)] if at in roles else f"column {at + 1}" for at in range(width)
        ]
        return Layout(header, False, first_row, roles)
    return Layout(header, False, first_row, Roles(*range(width - 4, width)))
