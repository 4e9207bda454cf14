"""Whether the outer rows and columns of a matrix hold labels, totals or data."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.caller import setting
from budgetmatch._base.errors import InputError, note
from budgetmatch._read.labels import label_text
from budgetmatch._read.number_columns import TextNumbers, as_lines
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.roles import is_heading
from budgetmatch._read.tables import NO_VALUE, counts_up, is_blank, is_value, is_word
from budgetmatch._read.totals import TOTAL_WORD, adds_up

# These mean a total in some language, but are names and ordinary words too.
_ALSO_NAMES = ("all", "mean", "soma", "somme", "suma", "summa")


def find_labels(
    name: str, cells: Array, costs: Array | None, has_header: bool, wanted: bool | None
) -> tuple[bool, bool]:
    """Whether the first row, and the first column, hold labels.

    Words are labels. Numbers are labels if the corner or the matrix of costs shows it, and data
    if they cannot be labels. Otherwise the user is asked.
    """
    corner, margins = label_text(cells[0, 0]), _margins(cells)
    top, left = has_header or _are_words(margins[0]), _are_words(margins[1])
    if wanted or (top and left) or (wanted is None and not corner and (top or left)):
        return True, True
    numbers_the_columns = corner == "0" and counts_up([corner, *margins[0]])
    if wanted is False or (top and numbers_the_columns):
        return top, left
    shares = [0.0, 0.0] if costs is None else _shares_in_common(margins, _margins(costs))
    if is_value(corner) and not (top or left):
        # A number in the corner is data, unless it counts the columns or the costs repeat it.
        is_asked = numbers_the_columns and costs is None and len(margins[0]) > 1
        if costs is not None and corner == label_text(costs[0, 0]):
            is_asked = any(x == 1 and line[1:] for x, line in zip(shares, margins, strict=True))
    else:
        unclear = [at for at in (0, 1) if not (top, left)[at]]
        if all(shares[at] == 1 or (not corner and counts_up(margins[at])) for at in unclear):
            return True, True
        differ = costs is not None and any(shares[at] < 0.5 for at in unclear)
        is_asked = not differ and _could_be_labels(cells, top, left)
        is_count = not left and all(counts_up(margins[at]) and margins[at][2:] for at in unclear)
        if is_asked and left and _completes_a_square(cells):
            is_asked = is_heading(corner)
        elif is_asked and (is_count or is_heading(corner)):
            note(f"{name}: numbers are read as labels; {setting('labels', False)} makes them data")
            return True, True
    if is_asked:
        header = f", {setting('header', True)} for the first row alone" * numbers_the_columns
        raise InputError(
            f"{name} begins with numbers that could be labels; pass {setting('labels', True)} if "
            f"they are{header}, or else {setting('labels', False)}"
        )
    if (top or left) and costs is None:
        line = "column" if top else "row"
        note(f"{name}: the first {line} is read as data; {setting('labels', True)} makes it labels")
    return top, left


def _are_words(line: list[str]) -> bool:
    """Among words, Nan and None are names."""
    return any(map(is_word, line)) and all(is_word(x) or NO_VALUE.fullmatch(x) for x in line)


def _margins(cells: Array) -> list[list[str]]:
    return [
        [label_text(x) for x in line if not is_blank(x)] for line in (cells[0, 1:], cells[1:, 0])
    ]


def _shares_in_common(ours: list[list[str]], theirs: list[list[str]]) -> list[float]:
    """For each margin, the share of its cells that the other matrix has too, perhaps transposed."""
    first, second = ([set(line) for line in each] for each in (ours, theirs))
    second = second[::-1] if first == second[::-1] else second
    return [len(a & b) / max(len(a), len(b), 1) for a, b in zip(first, second, strict=True)]


def _could_be_labels(cells: Array, top: bool, left: bool) -> bool:
    """Of the margins that are not known to be labels. Labels are distinct, and whole or sorted."""
    margins = _margins(cells)
    if not (top or left):
        has_no_loops = len(cells) == len(cells.T) and all(map(is_blank, cells.diagonal()))
        return not has_no_loops and all(len(set(line)) == len(line) for line in margins)
    line = margins[1] if top else margins[0]
    values = _estimates(line)
    are_ids = (values == values.round()).all() or (np.diff(values) > 0).all()
    return any(map(is_word, line)) or bool(are_ids and len(set(line)) == len(line))


def _completes_a_square(cells: Array) -> bool:
    """Whether the first row makes the matrix square, with unsorted numbers of the usual size."""
    first, rest = (_estimates(x.ravel().tolist()) for x in (cells[0, 1:], cells[1:, 1:]))
    blends_in = (rest <= first.mean()).any() and (rest >= first.mean()).any()
    return bool(len(cells) == len(first) and blends_in and not (np.diff(first) > 0).all())


def _estimates(cells: list[Any]) -> Array:
    return TextNumbers(as_lines(cells), str).estimates()[0]


def lines_of_totals(
    name: str, numbers: TextNumbers, labels: Sequence[Sequence[Any]], options: ReadOptions
) -> list[tuple[int, int]]:
    """The axis and position of each row or column that is named as a total, and adds up.

    One that is only named so, or is the first or last and only adds up, is asked about.
    """
    if options.totals is False or not all(labels):
        return []
    estimates = [each.reshape(len(labels[0]), -1) for each in numbers.estimates()]
    found, margin = {}, _label_of_both_margins(labels)
    named = [[at for at, x in enumerate(side) if x == margin or _means_total(x)] for side in labels]
    for axis, side in enumerate(labels):
        filled = np.flatnonzero(np.isfinite(estimates[0]).any(axis=1 - axis)).tolist()
        # Where two margins of means meet stands the mean of all cells, and not that of the means.
        lines = [np.delete(x.swapaxes(0, axis), named[1 - axis], axis=1) for x in estimates]
        for at in sorted({*named[axis], *filled[:1], *filled[-1:]}):
            sums = max(_sums_in(each, at, named[axis]) for each in lines)
            if at in named[axis] or sums > 1:
                found[axis, at] = line = f"the {('row', 'column')[axis]} {side[at]!r}"
                if not (options.totals or (at in named[axis] and sums)):
                    raise InputError(
                        f"{name}: {line} may hold totals; pass {setting('totals', True)} to skip "
                        f"it, or {setting('totals', False)} to read it as data"
                    )
    if found:
        skipped = " and ".join(found.values())
        note(f"{name}: {skipped} skipped as totals; {setting('totals', False)} keeps them")
    return list(found)


def _means_total(label: Any) -> bool:
    word = str(label).lower().removeprefix("grand ").strip(" :*")
    return word not in _ALSO_NAMES and bool(TOTAL_WORD.fullmatch(word))


def _label_of_both_margins(labels: Sequence[Sequence[Any]]) -> str | None:
    """A pivot table ends both sides with one word, in any language. That of pandas is All."""
    rows, columns = ([label for label in side if label != ""] for side in labels)
    if not (rows[1:] and columns[1:] and rows[-1] == columns[-1] and is_word(rows[-1])):
        return None
    return str(rows[-1]) if rows[-1] == "All" or len({*rows} & {*columns}) == 1 else None


def _sums_in(values: Array, at: int, named: list[int]) -> int:
    """In how many places line `at` is the total of the data; 0 unless it is so in all.

    Only a line that is named as a total may be a mean, or the sum of one number.
    """
    others, totals, is_named = np.delete(values, [at, *named], axis=0), values[at], at in named
    sizes, given = np.isfinite(others).sum(axis=0), np.isfinite(totals)
    sums = np.where(np.isfinite(others), others, 0).sum(axis=0)
    if not adds_up(totals, sums, sizes, others.ravel(), is_named)[given].all():
        return 0
    return int(np.count_nonzero(given & (totals != 0) & (sizes > 1 - is_named)))
