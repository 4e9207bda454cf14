"""Readings that rest on too little to go ahead without asking."""

import re
from typing import Any

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.errors import InputError, note
from budgetmatch._base.spelling import is_number
from budgetmatch._model.wording import counted
from budgetmatch._read.body import Body
from budgetmatch._read.number_columns import TextNumbers, as_lines
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.roles import named_ends
from budgetmatch._read.tables import COMMENT_MARKS, ERROR_CELL, SAMPLE_ROWS

_DAY = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}"
    r"|\d\d?[- ][^\W\d]{3,}[- ]\d{2,4}|[^\W\d]{3,} \d\d?, \d{4}"
)
_DATE_OR_TIME = re.compile(rf"({_DAY})([ T]\d.*)?|\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?")
_MEASURE = re.compile(r"-?\d+[.,]\d*[1-9]\d*")


def require_labels(body: Body, options: ReadOptions) -> None:
    """Each row has two, and they are neither a spreadsheet's errors nor comments."""
    roles, labels = body.layout.roles, body.labels
    errors = set(filter(ERROR_CELL.fullmatch, body.labels_with("#")))
    if errors or None in labels:
        first, second = body.ends_among({None, *errors})
        entry = int(np.argmax(first | second))
        label = body.ends(entry)[int(not first[entry])]
        describe = body.describer(roles.u if first[entry] else roles.v, "the label")
        raise InputError(f"{describe(entry)} is {f'the error {label}' if label else 'missing'}")
    is_text = body.table.delimiter or body.table.form == "xlsx"
    commented = {x for x in body.labels_with(COMMENT_MARKS) if x.startswith(COMMENT_MARKS)}
    if options.comments is None and is_text and 0 in roles[:2] and commented:
        # `#12,b,1,2` is an edge among labels like it, but may otherwise be commented out.
        marked = body.ends_among(commented)
        first, second = marked if roles.u == 0 else marked[::-1]
        if first.any() and not (first.all() or second.any()):
            entry = int(np.argmax(first))
            raise InputError(
                f"{body.place(entry)} begins with {body.ends(entry)[roles.u != 0]!r}; pass "
                "--comments to skip such rows, or --no-comments to read them as edges"
            )


def require_likely_ends(body: Body, options: ReadOptions) -> None:
    layout, name = body.layout, body.table.name
    if options.names_the_ends or not len(body):
        return
    ends = [[body.labels[at] for at in side[:SAMPLE_ROWS]] for side in (body.u, body.v)]
    texts = [str(label) for side in ends for label in side]
    if not layout.named and options.matrix is None and _may_be_a_matrix(body, ends):
        raise InputError(
            f"{name} has no header, and its numbers may be a matrix rather than edges; "
            "pass --matrix or --no-matrix"
        )
    names = [layout.header[at] for at in layout.roles.present[:2]]
    kind = "dates or times" * all(map(_DATE_OR_TIME.fullmatch, texts))
    if layout.named and not named_ends(names):
        measured = (
            all(is_number(x) for x in side) and any(_MEASURE.fullmatch(str(x)) for x in side)
            for side in ends
        )
        kind = kind or "measurements" * any(measured)
    if kind and not (
        layout.named and [str(x).lower() for x in names] in (["u", "v"], ["source", "target"])
    ):
        columns = " and ".join(map(layout.column, layout.roles.present[:2]))
        raise InputError(
            f"{name}: {columns} hold {kind}, which are unlikely ends of edges; "
            "name the ends' columns with --u and --v"
        )


def _may_be_a_matrix(body: Body, ends: list[list[Any]]) -> bool:
    """Ids are whole, and mostly follow each other. A matrix's columns are all alike."""
    has_row_labels = len(set(ends[0])) == len(ends[0]) and not any(map(is_number, ends[0]))
    cells = [x for side in ends[has_row_labels:] for x in side]
    if len(body) < 2 or not all(map(is_number, cells)):
        return False
    ids = TextNumbers(as_lines(cells), str).estimates()[0]
    numbers = np.concatenate([column.estimates()[0][:SAMPLE_ROWS] for column in body.numbers])
    if not (np.isfinite(ids).all() and np.isfinite(numbers).all()):
        return False
    if (ids != ids.round()).any():
        return True
    alike = ids.min() <= numbers.max() and numbers.min() <= ids.max()
    unused = 1 - len(np.unique(ids)) / (np.ptp(ids) + 1)
    if len(body) == len(body.numbers) + 2 - has_row_labels:
        return bool(alike and (unused > 0 or ids.min() > 1 or (body.u == body.v).any()))
    return bool(alike and 2 < len(body) < SAMPLE_ROWS and unused > 0.5)


def note_repeated_pairs(body: Body, u: Array, v: Array, directed: bool) -> None:
    count = int(max(u.max(initial=0), v.max(initial=0))) + 1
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
