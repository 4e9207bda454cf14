"""Rows among the edges that are not edges: units, repeated headers, footnotes and totals.

A faulty edge must never pass for one of them, so each rule asks for more than a missing number.
"""

import re
from typing import Any

import numpy as np

from budgetmatch._base.arrays import Array, among
from budgetmatch._base.errors import InputError, note
from budgetmatch._base.numbers import shown
from budgetmatch._base.spelling import is_number
from budgetmatch._model.wording import counted
from budgetmatch._read.body import Body
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.roles import is_heading
from budgetmatch._read.tables import ERROR_CELL, NO_VALUE, is_prose
from budgetmatch._read.totals import ASK, TOTAL_STEMS, TOTAL_WORD, adds_up

_PLACEHOLDERS = frozenset([None, "", "-", "--", "---", "\u2013", "\u2014", "*", ".", "..."])
_MOST_UNIT_ROWS = 3


def only_edges(body: Body, options: ReadOptions) -> Body:
    body = body.without(_repeated_headers_and_gaps(body))
    body = _skipping(body, _remarks(body), "no edge")
    if options.totals is not False and len(body) > 1:
        body = _skipping(
            body, _totals(body, options), "totals of other rows; --no-totals keeps them"
        )
    return body


def _skipping(body: Body, rows: Array, reason: str) -> Body:
    for entry in np.flatnonzero(rows)[:1]:
        cells = [*body.ends(entry), *(column.text(entry) for column in body.numbers)]
        first = next((shown(cell) for cell in cells if cell not in _PLACEHOLDERS), "")
        more = f" and {counted(int(rows.sum()) - 1, 'other row')}" * bool(rows.sum() > 1)
        note(f"{body.table.place(int(body.rows[entry]))} ({first}){more}: skipped as {reason}")
    return body.without(rows)


def _repeated_headers_and_gaps(body: Body) -> Array:
    unwanted = np.logical_and.reduce([column.lacking for column in body.numbers])
    if unwanted.any():
        names = {body.layout.header[at] for at in body.layout.roles.present[:2]}
        empty = [*body.ends_among({None}), *(x.empty for x in body.numbers)]
        unwanted &= np.logical_and(*body.ends_among(names)) | np.logical_and.reduce(empty)
    return np.asarray(unwanted)


def _remarks(body: Body) -> Array:
    """Units under the header, footnotes under the data, and sentences anywhere."""
    lacking = np.array([column.lacking for column in body.numbers])
    found, incomplete = np.zeros(len(body), bool), lacking.any(axis=0)
    for entry in range(min(len(body) - 1, _MOST_UNIT_ROWS)):
        if not (
            _gives_units(body, entry) if lacking[:, entry].all() else _numbers_columns(body, entry)
        ):
            break
        found[entry] = True
    if incomplete.all() or not incomplete.any():
        return found
    last_edge, in_footer = int(np.flatnonzero(~incomplete)[-1]), False
    for entry in np.flatnonzero(incomplete & ~found).tolist():
        u, v = body.ends(entry)
        bare = bool(lacking[:, entry].all())
        one_sided = bare and (u in _PLACEHOLDERS or v in _PLACEHOLDERS)
        if entry < last_edge:
            found[entry] = one_sided and is_prose(u or v)
        else:
            in_footer |= is_prose(u or v) or (bare and body.rows[entry] > body.rows[entry - 1] + 1)
            found[entry] = (in_footer and (bare or is_prose(u or v))) or one_sided
        if not found[entry] and not (u in _PLACEHOLDERS or v in _PLACEHOLDERS):
            break  # It is an error anyway.
    return found


def _gives_units(body: Body, entry: int) -> bool:
    def is_unit(text: str) -> bool:
        fault = NO_VALUE.fullmatch(text) or ERROR_CELL.fullmatch(text) or text == "?"
        return len(text) <= 30 and not (text[:1].isdigit() or (fault and text not in _PLACEHOLDERS))

    def is_no_label(label: Any) -> bool:
        text = str(label)
        return (
            label in _PLACEHOLDERS or text[0] + text[-1] in ("()", "[]", "<>") or is_heading(text)
        )

    (u, v), texts = body.ends(entry), [column.text(entry) for column in body.numbers]
    return all(map(is_unit, texts)) and (u == v or (is_no_label(u) and is_no_label(v)))


def _numbers_columns(body: Body, entry: int) -> bool:
    cells = [*body.ends(entry), *(column.text(entry).strip("()") for column in body.numbers)]
    places = body.layout.roles.present
    counts = any(
        [str(x).strip("()") for x in cells] == [str(at + x) for at in places] for x in (0, 1)
    )
    return counts and not any(
        all(map(is_number, body.ends(x))) for x in range(entry + 1, min(len(body), 200))
    )


def _totals(body: Body, options: ReadOptions) -> Array:
    """A row whose labels mark it is a total if it adds up. One that only adds up is asked about."""
    words = set(filter(TOTAL_WORD.search, body.labels_with(TOTAL_STEMS)))
    blank, worded = np.array(body.ends_among(_PLACEHOLDERS)), np.array(body.ends_among(words))
    marked, has_word = (blank | worded).any(axis=0), worded.any(axis=0)
    has_no_label = has_word & (blank | worded).all(axis=0)
    found = np.zeros(len(body), bool)
    if marked.any() and not marked.all():
        found[marked] = _add_up(body, marked, has_no_label | (has_word & (marked.sum() > 1)))
    missing = np.logical_or(*body.ends_among({None})) if marked.any() else marked
    doubtful = has_no_label & ~found
    for entry in (0, len(body) - 1):
        doubtful[entry] |= not marked[entry] and _may_be_a_total(body, entry, found)
    if options.totals:
        return np.asarray(found | doubtful)
    for entry in np.flatnonzero(doubtful & ~missing)[:1]:
        u, v = body.ends(entry)
        raise InputError(f"{body.place(entry)}: {u!r} and {v!r} may head a row of totals; {ASK}")
    return found


def _add_up(body: Body, marked: Array, plainly_marked: Array) -> Array:
    """Whether each marked row sums all others, those above or below it, or those at one end."""
    rows, run = np.flatnonzero(marked), np.cumsum(marked)
    scopes = [(run * 0, rows * 0), (run, run[rows] - 1), (run, run[rows])]
    scopes += [(body.u, body.u[rows]), (body.v, body.v[rows])]
    matches, gaps = [], []
    for column in body.numbers:
        matching = np.zeros(len(rows), bool)
        for values in column.estimates():
            terms = np.where(marked, 0, np.nan_to_num(values))
            for groups, own in scopes:
                sums, sizes = (np.bincount(groups, x)[own] for x in (terms, ~marked))
                # One row proves nothing, and nor does a mean, unless the labels say so.
                enough = sizes >= 2 - plainly_marked[rows]
                matching |= enough & adds_up(values[rows], sums, sizes, terms, plainly_marked[rows])
        matches.append(matching)
        gaps.append(column.lacking[rows])
    return np.asarray(np.any(matches, axis=0) & np.logical_or(matches, gaps).all(axis=0))


def _may_be_a_total(body: Body, entry: int, known: Array) -> bool:
    """Its labels are words that no other row has, and its numbers are the sums of the others."""
    others = ~known
    others[entry] = False
    ends = [body.u[entry], body.v[entry]]
    is_wordy = any(re.fullmatch(r"\D{3,}|.*[^\x00-\x7f].*", str(x)) for x in body.ends(entry))
    if others.sum() < 4 - len(body.numbers) or not is_wordy:
        return False
    if any(among(side[others], ends, len(body.labels)).any() for side in (body.u, body.v)):
        return False
    return all(
        any(
            adds_up(x[[entry]], x[others].sum(), others.sum(), x, False)[0]
            for x in column.estimates()
        )
        for column in body.numbers
    )
