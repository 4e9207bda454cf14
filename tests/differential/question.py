"""What a trial asks, and the definition of a solution. Nothing here uses the solver."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

COLOURS, OF_EACH_COLOUR = 3, 2


def exact(number):
    return Fraction(repr(number)) if isinstance(number, float) else Fraction(number)


def colour(edge):
    return (edge[0] + 2 * edge[1]) % COLOURS


def acyclic(edges):
    """The edges that close no cycle with those kept before them."""
    parent = {}
    for edge in edges:
        a, b = edge[:2]
        while a in parent:
            a = parent[a]
        while b in parent:
            b = parent[b]
        if a != b:
            parent[a] = b
            yield edge


def is_forest(edges):
    return sum(1 for _ in acyclic(edges)) == len(edges)


class Question(NamedTuple):
    """All but the budget. An `intersection` is a forest with two edges of a colour at most."""

    edges: tuple  # of (u, v, weight, cost)
    problem: str = "matching"
    minimize: bool = False
    capacities: tuple = ()  # of (vertex, number)

    @property
    def vertices(self):
        return {end for edge in self.edges for end in edge[:2]}

    def merit(self, weight):
        return -weight if self.minimize else weight

    def allows(self, edges):
        """Whether these edges may be chosen together. Then so may any fewer."""
        if self.problem in ("matching", "assignment"):
            room = dict(self.capacities)
            loads = Counter(end for edge in edges for end in edge[:2])
            loopless = all(edge[0] != edge[1] for edge in edges)
            return loopless and all(load <= room.get(v, 1) for v, load in loads.items())
        if self.problem == "branching" and len({edge[1] for edge in edges}) < len(edges):
            return False
        colours = Counter(map(colour, edges)) if self.problem == "intersection" else {}
        if max(colours.values(), default=0) > OF_EACH_COLOUR:
            return False
        return is_forest(edges)

    def suffices(self, edges):
        """Whether edges that are allowed are also enough."""
        return self.problem != "tree" or len(edges) >= len(self.vertices) - 1
