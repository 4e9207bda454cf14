"""From a coefficient that is not zero to a matching, one edge at a time.

The matchings through an edge contribute the Pfaffian times one entry of the inverse. Some edge at
each vertex has a share that is not zero. Fix it, and update the inverse instead of recomputing it.
"""

import numpy as np
from flint import nmod_mat

from budgetmatch._base.arrays import Array, exact_sum
from budgetmatch._exact.progress import Progress
from budgetmatch._exact.tutte import TutteMatrix

_MOST_STORED_ENTRIES = 2**26  # 512 MB
_BATCH = 2**13  # numbers in one step of numpy's, which then stays in the cache


def recover(matrix: TutteMatrix, roots: Array, values: Array, progress: Progress) -> Array:
    """`values` is the Pfaffian over y^target at each root. May raise ZeroDivisionError."""
    rows = columns = np.arange(matrix.order)
    pairs = matrix.order // 2 if matrix.skew else matrix.order
    chosen: list[int] = []
    inverses = np.empty((len(roots), 0, 0), np.int64)  # transposed, so indexed like the matrix
    while len(rows):
        stage = f"finding pair {len(chosen) + 1} of {pairs}"
        if not inverses.size:
            inverses = _invert(matrix, roots, rows, columns, stage, progress)
        edge, j, values = _edge_with_a_share(matrix, roots, values, rows[0], columns, inverses)
        chosen.append(edge)
        kept_columns = np.delete(np.arange(len(columns)), [0, j] if matrix.skew else j)
        kept_rows = kept_columns if matrix.skew else np.arange(1, len(rows))
        if inverses.shape[1] == 1:
            inverses = inverses[:, :0]
        else:
            inverses = _of_minor(matrix, inverses, j, kept_rows, kept_columns, stage, progress)
        rows, columns = rows[kept_rows], columns[kept_columns]
    return np.sort(matrix.edges[chosen])


def _invert(
    matrix: TutteMatrix, roots: Array, rows: Array, columns: Array, stage: str, progress: Progress
) -> Array:
    """Only the first row of each, while all would take too much memory."""
    size = len(rows)
    kept = size if len(roots) * size * size <= _MOST_STORED_ENTRIES else 1
    units = nmod_mat(np.eye(size, kept, dtype=np.int64).tolist(), matrix.field.prime)
    inverses = np.empty((len(roots), kept, size), np.int64)
    for at, each in progress.over(stage, matrix.at(roots, rows, columns), len(roots)):
        entries = np.fromiter(map(int, each.solve(units).entries()), np.int64, size * kept)
        inverses[at] = entries.reshape(size, kept).T
    return inverses


def _edge_with_a_share(
    matrix: TutteMatrix, roots: Array, values: Array, row: int, columns: Array, inverses: Array
) -> tuple[int, int, Array]:
    """An edge of the first row, its place in `columns`, and `values` for matchings through it."""
    field, count = matrix.field, len(roots)
    for edge in np.flatnonzero((matrix.rows == row) & np.isin(matrix.columns, columns)).tolist():
        j = int(np.searchsorted(columns, matrix.columns[edge]))
        powers = roots[np.arange(count) * (matrix.exponents[edge] % count) % count]
        share = field.times(field.times(values, powers), inverses[:, 0, j])
        if exact_sum(share) % field.prime:
            return edge, j, share
    raise AssertionError("the shares of a vertex's edges add up to the coefficient")


def _of_minor(
    matrix: TutteMatrix,
    inverses: Array,
    j: int,
    rows: Array,
    columns: Array,
    stage: str,
    progress: Progress,
) -> Array:
    """The Schur complement of the cell (0, j), and of its mirror image, written in place."""
    field, size = matrix.field, len(rows)
    scaled = field.times(inverses[:, 0, columns], field.inverses(inverses[:, 0, j])[:, None])
    step = max(1, _BATCH // inverses[0].size)
    starts = range(0, len(inverses), step)
    for first in progress.over(stage, starts, len(starts)):
        block = inverses[first : first + step]
        change = field.times(block[:, rows, j, None], scaled[first : first + step, None, :])
        if matrix.skew:
            change = change - change.transpose(0, 2, 1)
        block[:, :size, :size] = field.reduced(block.take(rows, 1).take(columns, 2) - change)
    return inverses[:, :size, :size]
