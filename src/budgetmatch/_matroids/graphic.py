"""The graphic matroid: sets of edges without a cycle."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from budgetmatch._base import _kernel
from budgetmatch._base.arrays import Array
from budgetmatch._base.stopping import Poll, never_stop
from budgetmatch._matroids.interface import Circuits, Matroid, TooLarge


@dataclass(eq=False)
class Graphic(Matroid):
    vertices: int
    u: Array
    v: Array

    def __post_init__(self) -> None:
        self.size = len(self.u)

    def minor(self, contracted: Array, kept: Array) -> "Graphic":
        vertices, ends = self.vertices, np.concatenate([self.u[kept], self.v[kept]])
        if len(contracted):
            ends = _kernel.components(vertices, self.u[contracted], self.v[contracted])[ends]
        if vertices > len(ends):
            used, ends = np.unique(ends, return_inverse=True)
            vertices = len(used)
        return Graphic(vertices, ends[: len(kept)], ends[len(kept) :])

    def is_independent(self, elements: Array) -> bool:
        return len(self.greedy(elements, never_stop)) == len(elements)

    def loops(self) -> Array:
        return np.asarray(self.u == self.v)

    def greedy(self, order: Array, poll: Poll) -> Array:
        return self.unspanned(order, np.ones(len(order), bool))

    def unspanned(self, order: Array, taken: Array) -> Array:
        """The edges whose ends are not yet joined by the `taken` ones before them."""
        apart = _kernel.edges_apart(self.vertices, self.u[order], self.v[order], taken)
        return np.asarray(order[apart])

    def circuits(self, inside: Array, outside: Array, most: int, poll: Poll) -> Circuits:
        edges = np.concatenate([inside, outside])
        u, v = self.u[edges], self.v[edges]
        pairs = _kernel.fundamental_cycles(self.vertices, u, v, len(inside), most)
        if pairs is None:
            raise TooLarge
        return Circuits(edges[pairs[0]], edges[pairs[1]])

    def describe(self) -> dict[str, Any]:
        ends = {"u": self.u.tolist(), "v": self.v.tolist()}
        return {"kind": "graphic", "vertices": self.vertices, **ends}
