"""Where a table's edges begin, and what its columns mean."""

from itertools import islice
from typing import NamedTuple

from budgetmatch._base.errors import InputError
from budgetmatch._base.spelling import is_number
from budgetmatch._model.reading import ROLES, Roles
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.roles import find_roles, named_ends, numbers_named, why_no_costs
from budgetmatch._read.tables import SAMPLE_ROWS, Row, Table, is_blank, trimmed

COMMENT_MARKS = ("#", "%", "//")
_ANY_EDGE = "u, v, weight and perhaps cost"


class Layout(NamedTuple):
    header: list[str]
    named: bool  # the file has a header; otherwise `header` is made up
    first_row: int
    roles: Roles
    why_no_costs: str = ""

    def column(self, at: int) -> str:
        return f"column {self.header[at]!r}" if self.named else f"column {at + 1}"


def starts_comment(row: Row) -> bool:
    return bool(row) and isinstance(row[0], str) and row[0].lstrip().startswith(COMMENT_MARKS)


def find_layout(table: Table, options: ReadOptions) -> Layout:
    """Of a table with four columns or more, taken to hold costs."""
    sample = list(map(trimmed, islice(table.rows(), SAMPLE_ROWS)))
    first_edge = next((at for at, row in enumerate(sample) if _could_be_edge(row)), len(sample))
    above = [(at, row) for at, row in enumerate(sample[:first_edge]) if row]
    named = [(at, row) for at, row in above if row[3:] and numbers_named(row, options)[1:]]
    uncommented = [(at, row) for at, row in named if not starts_comment(row)]
    width = len(sample[first_edge]) if first_edge < len(sample) else 0
    # Unknown names still make a header if they stand over the data's columns.
    wide = [(at, row) for at, row in above if len(row) >= max(width, 4) and not starts_comment(row)]
    fitting = [(at, row) for at, row in named if len(_without_mark(row)) == width]
    if headers := uncommented[:1] or fitting[-1:] or wide[-1:]:
        at, row = headers[0]
        return _with_header(table, at, row if uncommented else _without_mark(row), options)
    # Without a header, a short row with numbers is a faulty edge rather than a title.
    for at, row in above:
        if not starts_comment(row) and (any(map(is_number, row[1:3])) or (row[1:] and not width)):
            raise _faulty_edge(table, at, row, "u, v, weight and cost" if width else _ANY_EDGE)
    if not width:
        raise InputError(f"{table.name} holds no rows of {_ANY_EDGE}")
    return _without_header(table, sample[first_edge:], first_edge, options)


def find_layout_without_costs(table: Table, options: ReadOptions) -> Layout | None:
    """None if nothing suggests such a table. Three cells say little, so titles get less leeway."""
    sample = list(map(trimmed, islice(table.rows(), SAMPLE_ROWS)))
    first_edge = next((at for at, row in enumerate(sample) if _could_be_edge(row, 1)), len(sample))
    width = len(sample[first_edge]) if first_edge < len(sample) else 0
    above = [(at, row) for at, row in enumerate(sample[:first_edge]) if row]
    plain = [(at, row) for at, row in above if not starts_comment(row)]
    remarks = [(at, _without_mark(row)) for at, row in above if starts_comment(row)]
    named = [(at, row) for at, row in plain if row[2:] and "weight" in numbers_named(row, options)]
    # A remark may well have three words, of which one is "weight".
    fitting = [
        (at, row)
        for at, row in remarks
        if len(row) == width and numbers_named(row, options) and named_ends(row)
    ]
    wide = [(at, row) for at, row in plain if width and len(row) >= width]
    if headers := named or fitting or wide:
        return _with_header(table, *headers[0], options)
    has_margin = all(is_blank(row[0]) for row in sample[first_edge:] if row)
    is_narrow = width == 3 + has_margin and not any(map(_could_be_edge, sample))
    if not (is_narrow or (width and options.weight is not None)):
        return None
    for at, row in plain:
        if row[1:]:
            raise _faulty_edge(table, at, row, "u, v and weight")
    header = [f"column {at + 1}" for at in range(width)]
    if is_narrow:
        header[-3:] = ROLES[:3]
    return _by_number(table, header, first_edge, options)


def _with_header(table: Table, at: int, row: Row, options: ReadOptions) -> Layout:
    header = [str(cell).strip() for cell in row]
    roles = find_roles(header, options, f"{table.place(at)}: the header")
    return Layout(header, True, at + 1, roles, why_no_costs(header, roles, table.name))


def _could_be_edge(row: Row, numbers: int = 2) -> bool:
    filled = [cell for cell in row[:100] if not is_blank(cell)]
    remark = starts_comment(row) and (row[0].strip() in COMMENT_MARKS or " " in row[0].strip())
    return len(filled) >= 2 + numbers and sum(map(is_number, filled)) >= numbers and not remark


def _without_mark(row: Row) -> Row:
    return row[1:] if str(row[0]).strip() in COMMENT_MARKS else row


def _faulty_edge(table: Table, at: int, row: Row, expected: str) -> InputError:
    cells = ", ".join(repr(str(cell)[:40]) for cell in row[:6])
    return InputError(f"{table.place(at)}: expected {expected}, found {len(row)} columns: {cells}")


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
        return _by_number(table, header, first_row, options)
    return Layout(header, False, first_row, Roles(*range(width - 4, width)))


def _by_number(table: Table, names: list[str], first_row: int, options: ReadOptions) -> Layout:
    where = f"{table.name}, which has no header (give columns by number),"
    roles = find_roles(names, options, where)
    header = [
        ROLES[roles.index(at)] if at in roles else f"column {at + 1}" for at in range(len(names))
    ]
    return Layout(header, False, first_row, roles, why_no_costs(header, roles, where))
