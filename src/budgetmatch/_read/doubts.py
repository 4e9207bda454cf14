"""Readings that rest on too little to go ahead without asking."""

import numpy as np

from budgetmatch._base.caller import option, setting
from budgetmatch._base.errors import InputError, note
from budgetmatch._base.spelling import is_number
from budgetmatch._model.wording import counted
from budgetmatch._read.body import Body
from budgetmatch._read.labels import are_dates_or_times, are_measurements
from budgetmatch._read.number_columns import TextNumbers, as_lines
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.roles import named_ends, names_two_sides
from budgetmatch._read.tables import ERROR_CELL, SAMPLE_ROWS, starts_comment


def require_whole_edges(body: Body) -> None:
    """No row may be a comment, or have a fault, or lack a label."""
    if len(marked := np.flatnonzero(np.isin(body.rows, body.marked))):
        # The marks belong to the labels if all rows have one, or if second ends have them too.
        others = (body.v if body.layout.roles.u == 0 else body.u).tolist()
        if len(marked) < len(body) and not any(starts_comment([body.labels[x]]) for x in others):
            raise InputError(
                f"{body.place(int(marked[0]))} may be a comment or an edge; pass "
                f"{setting('comments', True)} to skip such rows, or "
                f"{setting('comments', False)} to read them"
            )
    for row in sorted(body.faults.keys() & body.rows.tolist())[:1] if body.faults else ():
        raise InputError(f"{body.table.place(row)}, {body.faults[row]}")
    errors = set(filter(ERROR_CELL.fullmatch, body.labels_with("#")))
    if errors or None in body.labels:
        first, second = body.ends_among({None, *errors})
        entry = int(np.argmax(first | second))
        label = body.ends(entry)[end := int(not first[entry])]
        describe = body.describer(body.layout.roles.present[end], "the label")
        raise InputError(f"{describe(entry)} is {f'the error {label}' if label else 'missing'}")


def require_likely_ends(body: Body, options: ReadOptions) -> None:
    layout, table = body.layout, body.table
    if options.names_the_ends or not len(body):
        return
    ends = [[str(body.labels[at]) for at in side[:SAMPLE_ROWS]] for side in (body.u, body.v)]
    if not layout.named and options.matrix is None:
        _tell_from_a_matrix(body, ends)
    names = [str(layout.header[at]).lower() for at in layout.roles.present[:2]]
    kind = "dates or times" * are_dates_or_times(ends[0] + ends[1])
    if layout.named and not named_ends(names):
        kind = kind or "measurements" * any(map(are_measurements, ends))
    if kind and not (layout.named and names in (["u", "v"], ["source", "target"])):
        columns = " and ".join(map(layout.column, layout.roles.present[:2]))
        raise InputError(
            f"{table.name}: {columns} hold {kind}, which are unlikely ends of edges; "
            f"name the ends' columns with {option('u', 'v')}"
        )


def _tell_from_a_matrix(body: Body, ends: list[list[str]]) -> None:
    """Whole numbers are ids. Only a table that is about square leaves enough doubt to ask."""
    table, width = body.table, len(body.numbers) + 2
    has_row_labels = len(set(ends[0])) == len(ends[0]) and not any(map(is_number, ends[0]))
    cells = [x for side in ends[has_row_labels:] for x in side]
    ids = TextNumbers(as_lines(cells), str).estimates()[0]
    if len(body) < 2 or not np.isfinite(ids).all():
        return
    doubt = f"{table.name} has no header; {table.matrix_advice} if it is a matrix"
    if (ids == ids.round()).all():
        if len(body) >= SAMPLE_ROWS:
            return
        # A matrix's columns are all alike, whereas ids follow each other, and recur as edges meet.
        numbers = np.concatenate([column.estimates()[0] for column in body.numbers])
        unused, has_loop = 1 - len(set(ids)) / (np.ptp(ids) + 1), (body.u == body.v).any()
        hardly_meet = has_loop or len({*ends[0], *ends[1]}) > len(body) + 1
        if len(body) == width - has_row_labels:
            is_doubtful = unused > 0 or ids.min() > 1 or has_loop
        else:
            is_doubtful = len(body) > 2 and unused > 0.5 and hardly_meet
        if not (is_doubtful and ids.min() <= numbers.max() and numbers.min() <= ids.max()):
            return
        if len(body) > width or not hardly_meet:
            return note(f"{doubt}, for it is read as edges")
    as_edges = option("u", "v") if table.is_frame else setting("matrix", False)
    raise InputError(f"{doubt}, or pass {as_edges} if it is a list of edges")


def require_clear_sides(body: Body) -> None:
    """A label in both columns is one vertex, unless a loop or the header suggests two sides."""
    ask = (
        f"pass {setting('bipartite', True)} if the two columns are separate sides, or "
        f"{setting('bipartite', False)} if a label is the same vertex in both"
    )
    for entry in np.flatnonzero(body.u == body.v)[:1]:
        raise InputError(f"{body.place(entry)} pairs {body.ends(entry)[0]!r} with itself; {ask}")
    first, second = (body.layout.header[at] for at in body.layout.roles.present[:2])
    if names_two_sides(first, second) and len(shared := body.on_both_sides()):
        entry = int(np.argmax(np.isin(body.v, shared)))
        place, label = body.place(entry), body.ends(entry)[1]
        raise InputError(f"{place}: {label!r} is in both {first!r} and {second!r}; {ask}")


def note_repeated_pairs(body: Body, directed: bool) -> None:
    u, v, count = body.u, body.v, len(body.labels)
    keys = u * count + v if directed else np.minimum(u, v) * count + np.maximum(u, v)
    ordered = np.sort(keys)
    if len(repeats := ordered[1:][ordered[1:] == ordered[:-1]]):
        repeated = np.unique(repeats)
        first, second = np.flatnonzero(keys == keys[np.argmax(np.isin(keys, repeated))])[:2]
        way = "in the same order" if u[first] == u[second] else "reversed"
        more = f", like {counted(len(repeated) - 1, 'other pair')}" * (len(repeated) > 1)
        a, b = body.ends(first)
        note(
            f"{body.table.place(int(body.rows[second]))}: the pair {a!r} and {b!r} is repeated, "
            f"{way}{more}; each row counts as an edge of its own"
        )
