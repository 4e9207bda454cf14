"""The same question in the smallest numbers, and what the algebra would spend on it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.stopping import Poll
from budgetmatch._model.instance import Instance


class Steps(NamedTuple):
    """Up to a constant, a perfect matching weighs `size` times the `counts` of its edges."""

    size: int
    counts: Array  # Python integers, of either sign; 0 for a loop
    sides: Array | None  # a bool for each vertex, if the graph is bipartite


def steps_of(instance: Instance, weights: list[int], poll: Poll) -> Steps:
    """Take out vertex potentials, which all perfect matchings pay, and then the common divisor."""
    u, v = instance._u, instance._v
    potential, side, component = _spanning_forest(instance, weights, poll)
    rest = np.array(weights, object) - potential[u] - potential[v]
    rest[u == v] = 0
    # In a component, the edges inside one side outnumber those inside the other by the same
    # amount in every perfect matching. That lets one of them weigh 0 too.
    inside = np.flatnonzero((side[u] == side[v]) & (u != v))
    sign, home = np.where(side[u[inside]], 1, -1), component[u[inside]]
    shift = np.zeros(len(side), object)
    shift[home] = rest[inside] * sign
    rest[inside] -= shift[home] * sign
    size = math.gcd(*rest.tolist()) or 1
    return Steps(size, rest // size, None if len(inside) else side)


def _spanning_forest(
    instance: Instance, weights: list[int], poll: Poll
) -> tuple[Array, Array, Array]:
    """Potentials under which its edges weigh 0, a 2-colouring of it, and each vertex's root."""
    count = len(instance._labels)
    ends = np.concatenate([instance._u, instance._v])
    order = np.argsort(ends, kind="stable")
    starts = np.searchsorted(ends[order], np.arange(count + 1)).tolist()
    others = np.concatenate([instance._v, instance._u])[order].tolist()
    potential, side, root = [0] * count, [False] * count, [-1] * count
    for first in range(count):
        if root[first] >= 0:
            continue
        root[first], reached = first, [first]
        for vertex in reached:
            poll()
            for at in range(starts[vertex], starts[vertex + 1]):
                if root[other := others[at]] < 0:
                    potential[other] = weights[order[at] % len(weights)] - potential[vertex]
                    side[other], root[other] = not side[vertex], first
                    reached.append(other)
    return np.array(potential, object), np.array(side, bool), np.array(root, np.int64)


@dataclass(frozen=True, eq=False)
class Reduced:
    """Over each perfect matching the exponents add up to between 0 and `degree`."""

    vertices: int
    u: Array
    v: Array
    exponents: Array  # Python integers, of either sign
    sides: Array | None
    degree: int
    target: int

    @classmethod
    def of(
        cls, instance: Instance, steps: Steps, lightest: Array, span: int, excess: int
    ) -> "Reduced":
        """The heaviest matching and the total are `span` and `excess` above the `lightest`."""
        u, v, exponents = instance._u, instance._v, steps.counts.copy()
        # Each perfect matching has just one edge at vertex 0.
        exponents[(u == 0) | (v == 0)] -= sum(steps.counts[lightest].tolist())
        vertices = len(instance._labels)
        return cls(vertices, u, v, exponents, steps.sides, span // steps.size, excess // steps.size)

    @property
    def order(self) -> int:
        """Of the matrix."""
        return self.vertices if self.sides is None else self.vertices // 2

    @property
    def period(self) -> int:
        """Modulo this, no other possible sum equals the target."""
        return _multiple_of_4_above(max(self.target, self.degree - self.target))

    @property
    def determinants(self) -> int:
        """How many it takes to decide."""
        return _multiple_of_4_above(2 * self.degree) if self.sides is None else self.period

    @property
    def nanoseconds(self) -> int:
        """An estimate of the time to decide, from the sizes alone."""
        each = 15_000 + 60 * len(self.u) + 20 * self.order**2 + self.order**3 // 4
        return self.determinants * each


def _multiple_of_4_above(number: int) -> int:
    """The Tutte matrix is evaluated at four roots of unity at a time."""
    return number // 4 * 4 + 4
