"""Rows among the edges that are not edges: units, repeated headers, footnotes and totals.

A row that could be an edge is read as one, or the caller is asked.
"""

import re
from itertools import product
from typing import Any

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.caller import setting
from budgetmatch._base.errors import InputError, note
from budgetmatch._base.numbers import shown
from budgetmatch._base.spelling import is_number
from budgetmatch._model.wording import counted
from budgetmatch._read.body import Body
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.roles import is_heading
from budgetmatch._read.tables import EMPTY, is_footnote, is_prose
from budgetmatch._read.totals import MEAN_WORD, TOTAL_STEMS, TOTAL_WORD, adds_up

_PLACEHOLDERS = frozenset([None, "", "-", "--", "---", "\u2013", "\u2014", "*", ".", "..."])


def only_edges(body: Body, options: ReadOptions) -> Body:
    bare = np.logical_and.reduce([column.lacking for column in body.numbers])
    if bare.any():
        names = {body.layout.header[at] for at in body.layout.roles.present[:2]}
        is_empty = np.logical_and.reduce(
            [*body.ends_among({None}), *(x.matching(EMPTY) for x in body.numbers)]
        )
        body = body.without(is_empty | (bare & np.logical_and(*body.ends_among(names))))
    body = _skipping(body, _remarks(body), "no edge")
    if options.totals is not False and len(body) > 1:
        reason = f"totals of other rows; {setting('totals', False)} keeps them"
        body = _skipping(body, _totals(body, options), reason)
    return body


def _skipping(body: Body, rows: Array, reason: str) -> Body:
    for entry in np.flatnonzero(rows)[:1]:
        cells = [*body.ends(entry), *(column.text(entry) for column in body.numbers)]
        first = next((shown(cell) for cell in cells if cell not in _PLACEHOLDERS), "")
        more = f" and {counted(int(rows.sum()) - 1, 'other row')}" * bool(rows.sum() > 1)
        note(f"{body.table.place(int(body.rows[entry]))} ({first}){more}: skipped as {reason}")
    return body.without(rows)


def _remarks(body: Body) -> Array:
    """Rows without numbers: units under the header, footnotes under the data, and sentences."""
    # A sentence that is split at its spaces may well have a number for its fourth word.
    columns = body.numbers[:1] if body.table.delimiter == " " else body.numbers
    bare = np.logical_and.reduce([column.lacking for column in columns])
    found, in_footer = np.zeros(len(body), bool), False
    if bare.all():
        return found
    first_edge, last_edge = np.flatnonzero(~bare)[[0, -1]]
    for entry in np.flatnonzero(bare).tolist():
        u, v = body.ends(entry)
        is_one_sided = u in _PLACEHOLDERS or v in _PLACEHOLDERS
        if entry < last_edge:
            is_units = entry < first_edge and (u == v or (_is_unit(u) and _is_unit(v)))
            found[entry] = is_units or (is_one_sided and is_prose(u or v))
        else:
            stands_apart = body.rows[entry] > body.rows[entry - 1] + 1
            in_footer |= stands_apart or is_footnote(u) or (is_one_sided and is_prose(u or v))
            found[entry] = is_one_sided or (in_footer and not _is_among_edges(body, entry, ~bare))
        if not (found[entry] or is_one_sided):
            break  # It is an error anyway.
    found[0] |= _numbers_the_columns(body)
    return found


def _is_unit(label: Any) -> bool:
    text = str(label)
    return label in _PLACEHOLDERS or text[0] + text[-1] in ("()", "[]", "<>") or is_heading(text)


def _is_among_edges(body: Body, entry: int, edges: Array) -> bool:
    return any(side[entry] in side[edges] for side in (body.u, body.v))


def _numbers_the_columns(body: Body) -> bool:
    """Statistical tables have a row such as (1), (2), (3), (4) under the header."""
    cells = [str(x).strip("()") for x in (*body.ends(0), *(x.text(0) for x in body.numbers))]
    counts = any(cells == [str(at + x) for at in body.layout.roles.present] for x in (0, 1))
    below = (all(map(is_number, body.ends(x))) for x in range(1, len(body)))
    return counts and len(body) > 1 and not any(below)


def _totals(body: Body, options: ReadOptions) -> Array:
    """A row that adds up is a total if it cannot be an edge. If it can, the caller is asked."""
    words = set(filter(TOTAL_WORD.search, body.labels_with(TOTAL_STEMS)))
    marks = words | _PLACEHOLDERS
    marked, (found, doubtful) = body.has_end_among(marks), np.zeros((2, len(body)), bool)
    if marked.any():
        worded, missing = body.has_end_among(words), body.has_end_among({None})
        no_pair = worded & (body.has_end_among(_PLACEHOLDERS) | (body.u == body.v))
        means = no_pair | body.has_end_among(set(filter(MEAN_WORD.search, words)))
        # That a row equals a single other one shows nothing, unless more rows are like it.
        fewest = np.where(no_pair | (worded & (marked.sum() > 1)), 1, 2)
        is_plain = ~_add_up(body, marked, means, fewest) & ~no_pair & ~missing
        # Suma is a person, unless every row with that label adds up.
        names = {body.labels[at] for side in (body.u, body.v) for at in side[marked & is_plain]}
        suspects = body.has_end_among(marks - names) | no_pair
        found = _add_up(body, suspects, means, fewest) & (missing | no_pair)
        # A missing label is an error later, unless the caller asks to skip totals.
        doubtful = suspects & ~found & (~missing | (worded & bool(options.totals)))
    for entry in (0, len(body) - 1):
        doubtful[entry] |= not marked[entry] and _sums_all_others(body, entry, ~found)
    for entry in np.flatnonzero(doubtful)[: 0 if options.totals else 1]:
        u, v = body.ends(entry)
        raise InputError(
            f"{body.place(entry)}: {u!r} and {v!r} may head a row of totals; pass "
            f"{setting('totals', True)} to skip it, or {setting('totals', False)} to read it"
        )
    return np.asarray(found | doubtful)


def _add_up(body: Body, marked: Array, means: Array, fewest: Array) -> Array:
    """Whether each marked row sums the unmarked: all, those above or below, or those at one end.

    For each row, `means` allows their mean too, and `fewest` is the least number of terms.
    """
    rows, run = np.flatnonzero(marked), np.cumsum(marked)
    scopes = [(run * 0, rows * 0), (run, run[rows] - 1), (run, run[rows])]
    scopes += [(body.u, body.u[rows]), (body.v, body.v[rows])]
    matches = np.zeros((len(body.numbers), len(body)), bool)
    for matching, column in zip(matches, body.numbers, strict=True):
        for values, (groups, own) in product(column.estimates(), scopes):
            terms = np.where(marked, 0, np.nan_to_num(values))
            sums, sizes = (np.bincount(groups, x)[own] for x in (terms, ~marked))
            is_total = adds_up(values[rows], sums, sizes, terms, means[rows])
            matching[rows] |= is_total & (sizes >= fewest[rows])
    gaps = [column.lacking for column in body.numbers]
    return np.asarray(matches.any(axis=0) & (matches | gaps).all(axis=0))


def _sums_all_others(body: Body, entry: int, edges: Array) -> bool:
    """A total in an unknown language: its labels are words that no other row has."""
    edges[entry] = False
    is_wordy = any(re.fullmatch(r"\D{3,}|.*[^\x00-\x7f].*", str(x)) for x in body.ends(entry))
    ends = {*body.ends(entry)}
    if not is_wordy or edges.sum() < 4 - len(body.numbers):
        return False
    return not body.has_end_among(ends)[edges].any() and all(
        any(adds_up(x[[entry]], x[edges].sum(), edges.sum(), x, False) for x in column.estimates())
        for column in body.numbers
    )
