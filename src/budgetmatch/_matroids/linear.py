"""The linear matroid: linearly independent columns of an integer matrix."""

from typing import Any

import numpy as np

from budgetmatch._base.arrays import NO_EDGES, Array
from budgetmatch._base.stopping import Poll, never_stop
from budgetmatch._matroids.interface import Circuits, Matroid


class Linear(Matroid):
    """Keeps the matrix solved for the last set asked about, so that a similar set costs little.

    Pivots are Bareiss's: every entry stays a minor of the matrix, so each division is exact.
    Only minors are ever pivoted, and they are copies.
    """

    def __init__(self, matrix: Array, divisor: int = 1) -> None:
        self._matrix, self._divisor = matrix, divisor
        self._solved_for = np.full(len(matrix), -1)  # the column of each row
        self.size = int(matrix.shape[1])

    def minor(self, contracted: Array, kept: Array) -> "Linear":
        copy = Linear(self._matrix[:, np.concatenate([contracted, kept])], self._divisor)
        spare = copy._solve_for(np.arange(len(contracted)), never_stop)[1]
        rest = copy._matrix[spare, len(contracted) :]
        return Linear(rest[(rest != 0).any(axis=1)], copy._divisor)

    def is_independent(self, elements: Array) -> bool:
        every = np.arange(len(elements))
        return len(self.minor(NO_EDGES, elements).greedy(every, never_stop)) == len(elements)

    def loops(self) -> Array:
        return np.asarray((self._matrix == 0).all(axis=0))

    def greedy(self, order: Array, poll: Poll) -> Array:
        return self._solve_for(order, poll)[0]

    def circuits(self, inside: Array, outside: Array, most: int, poll: Poll) -> Circuits:
        # Those that are solved for already go first, so that none is pivoted out and in again.
        order = inside[np.argsort(~np.isin(inside, self._solved_for), kind="stable")]
        spare = self._solve_for(order, poll)[1]
        uses = self._matrix[:, outside] != 0
        rows, columns = np.nonzero(uses & ~uses[spare].any(axis=0))
        return Circuits(self._solved_for[rows], outside[columns])

    def describe(self) -> dict[str, Any]:
        rows = [list(map(hex, row)) for row in self._matrix]
        return {"kind": "linear", "size": self.size, "rows": rows}

    def _solve_for(self, order: Array, poll: Poll) -> tuple[Array, Array]:
        """Returns the greedy columns, and a mask of the rows that none of them has taken."""
        spare = np.ones(len(self._matrix), bool)
        taken: list[int] = []
        for column in order.tolist():
            if len(taken) == len(spare):
                break
            rows = np.flatnonzero(spare & (self._matrix[:, column] != 0))
            if len(rows):
                if self._solved_for[rows[0]] != column:
                    poll()
                    self._pivot(rows[0], column)
                spare[rows[0]] = False
                taken.append(column)
        return np.array(taken, np.int64), spare

    def _pivot(self, row: int, column: int) -> None:
        old = self._matrix
        new = (old * old[row, column] - np.outer(old[:, column], old[row])) // self._divisor
        new[row] = old[row]
        self._matrix, self._divisor = new, old[row, column]
        self._solved_for[row] = column
