"""The Tutte matrix with r * y^exponent for each edge, where r is random, at roots of unity y.

A bipartite graph gets the matrix of half the size, with a row or a column for each vertex.
"""

from collections.abc import Iterator

import numpy as np
from flint import nmod_mat

from budgetmatch._base.arrays import Array
from budgetmatch._exact.field import Field
from budgetmatch._exact.reduction import Reduced


class TutteMatrix:
    def __init__(self, reduced: Reduced, field: Field, random: np.random.Generator) -> None:
        self.field, self.order, self.skew = field, reduced.order, reduced.sides is None
        u, v = reduced.u, reduced.v
        if (sides := reduced.sides) is None:
            rows, columns = np.minimum(u, v), np.maximum(u, v)
        else:
            place = np.where(sides, np.cumsum(sides), np.cumsum(~sides)) - 1
            rows, columns = place[np.where(sides[u], v, u)], place[np.where(sides[u], u, v)]
        self.edges = np.flatnonzero(u != v)
        self.rows, self.columns = rows[self.edges], columns[self.edges]
        self.exponents = reduced.exponents[self.edges]
        self._factors = random.integers(field.prime, size=len(self.edges))

    def at(self, roots: Array, rows: Array, columns: Array) -> Iterator[tuple[int, nmod_mat]]:
        """Each root's position, with the submatrix there. The rows and columns ascend.

        Handing the entries to FLINT costs several times as much as a determinant. So they are
        split by their exponents modulo 4, and then serve for y times each fourth root of unity.
        """
        field, size, count, quarter = self.field, len(rows), len(roots), len(roots) // 4
        kept = np.isin(self.rows, rows) & np.isin(self.columns, columns)
        i, j = np.searchsorted(rows, self.rows[kept]), np.searchsorted(columns, self.columns[kept])
        exponents = (self.exponents[kept] % count).astype(np.int64)
        # Sorted, so that parallel edges which share an entry are neighbours.
        order = np.argsort(keys := (exponents % 4 * size + i) * size + j)
        exponents, factors = exponents[order], self._factors[kept][order]
        starts = np.unique(keys[order], return_index=True)[1]
        parts = [nmod_mat(size, size, field.prime) for _ in range(4)]
        homes = [parts[part] for part in exponents[starts] % 4]
        cells = list(zip(i[order][starts].tolist(), j[order][starts].tolist(), strict=True))
        for point in range(quarter):
            entries = field.sums(field.times(roots[point * exponents % count], factors), starts)
            for home, cell, entry in zip(homes, cells, entries.tolist(), strict=True):
                home[cell] = entry
            for turn, matrix in enumerate(_turned(parts, int(roots[quarter]))):
                yield point + turn * quarter, matrix - matrix.transpose() if self.skew else matrix


def _turned(parts: list[nmod_mat], root: int) -> list[nmod_mat]:
    """The cubic with these coefficients, at the four powers of a square root of -1."""
    even, odd = parts[0] + parts[2], parts[1] + parts[3]
    real, imaginary = parts[0] - parts[2], (parts[1] - parts[3]) * root
    return [even + odd, real + imaginary, even - odd, real - imaginary]
