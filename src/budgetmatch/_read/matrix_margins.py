"""Whether the outer rows and columns of a matrix hold labels, totals or data."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.errors import InputError, note
from budgetmatch._base.spelling import is_number
from budgetmatch._read.labels import label_text
from budgetmatch._read.number_columns import TextNumbers
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.roles import is_heading
from budgetmatch._read.tables import counts_up, is_blank, is_value, is_word
from budgetmatch._read.totals import ASK, TOTAL_WORD, adds_up

_Line = tuple[int, int]  # an axis, and a position on it


def find_labels(name: str, cells: Array, costs: Array | None) -> tuple[bool, bool]:
    """Whether the first row, and the first column, hold labels."""
    lines, corner = _margins(cells), cells[0, 0]
    if costs is None:
        expected = list(map(counts_up, lines))
    else:
        # Labels are the same in both matrices, which a stray word among numbers is not.
        ours, theirs = ([set(line) for line in each] for each in (lines, _margins(costs)))
        expected = [ours == theirs[::-1] or ours[at] == theirs[at] for at in (0, 1)]
    top, left = (
        any(map(is_word, line)) and (as_expected or not any(map(is_number, line)))
        for line, as_expected in zip(lines, expected, strict=True)
    )
    if is_number(corner) or (is_value(corner) and not (top and left)):
        if costs is None:
            doubt = len(lines[0]) > 1 and label_text(corner) == "0" and counts_up([0, *lines[0]])
        else:
            repeats = any(expected[at] and lines[at][1:] for at in (0, 1))
            doubt = repeats and label_text(corner) == label_text(costs[0, 0])
        doubt = doubt and not (top or left)
    elif (top or expected[0]) and (left or expected[1]):
        return True, True
    elif costs is not None or any(len(set(line)) < len(line) for line in lines):
        doubt = False
    elif (top or left) and (is_blank(corner) or is_heading(str(corner))):
        return True, True
    elif top:
        doubt = len(lines[1]) > 1 and lines[1] == sorted(lines[1], key=lambda x: (len(x), x))
    else:
        doubt = not (left or (len(cells) == len(cells.T) and all(map(is_blank, cells.diagonal()))))
    if doubt:
        raise InputError(
            f"{name} begins with numbers that could be labels; pass --labels if they are, or else "
            "--no-labels"
        )
    return top, left


def _margins(cells: Array) -> list[list[str]]:
    return [
        [label_text(x) for x in line if not is_blank(x)] for line in (cells[0, 1:], cells[1:, 0])
    ]


def lines_of_totals(
    name: str, numbers: TextNumbers, labels: Sequence[Sequence[Any]], options: ReadOptions
) -> list[_Line]:
    """A first or last line that adds up is a total if its label says so, or heads both margins."""
    if options.totals is False or not all(labels):
        return []
    estimates = [each.reshape(len(labels[0]), -1) for each in numbers.estimates()]
    found: dict[_Line, bool] = {}  # whether each is certain
    for axis in (0, 1):
        filled = np.flatnonzero(np.isfinite(estimates[0]).any(axis=1 - axis)).tolist()
        for at in (filled[0], filled[-1]) if filled[1:] else ():
            label = str(labels[axis][at])
            is_named = bool(TOTAL_WORD.search(label))
            sums = max(_sums_in(each.swapaxes(0, axis), at, is_named) for each in estimates)
            says_total = TOTAL_WORD.fullmatch(label.lower().removeprefix("grand ").strip(" :*"))
            if sums > 1 - is_named or (says_total and at == filled[-1]):
                found[axis, at] = is_named and sums > 0
    names = [labels[axis][at] for axis, at in found]
    in_both = len(names) == 2 and names[0] == names[1] and isinstance(names[0], str)
    lines = {
        line: f"the {('row', 'column')[line[0]]} {x!r}"
        for line, x in zip(found, names, strict=True)
    }
    for line, certain in found.items():
        if not (certain or in_both or options.totals):
            raise InputError(f"{name}: {lines[line]} may hold totals; {ASK}")
    if found:
        note(f"{name}: {' and '.join(lines.values())} skipped as totals; --no-totals keeps them")
    return list(found)


def _sums_in(values: Array, at: int, is_named: bool) -> int:
    """In how many places line `at` is the total of the others; 0 unless it is so in all."""
    others, totals = np.delete(values, at, axis=0), values[at]
    sizes, given = np.isfinite(others).sum(axis=0), np.isfinite(totals)
    sums = np.where(np.isfinite(others), others, 0).sum(axis=0)
    if not adds_up(totals, sums, sizes, others.ravel(), is_named)[given].all():
        return 0
    return int(np.count_nonzero(given & (totals != 0) & (sizes > 1 - is_named)))
