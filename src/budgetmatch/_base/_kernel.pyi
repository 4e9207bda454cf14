"""Matchings, assignments and forests, in exact integers. The source is in src/kernel."""

from collections.abc import Callable

from budgetmatch._base.arrays import Array

class Solution:
    """A heaviest matching and its optimal duals, which are doubled to keep them integers."""

    def edges(self) -> Array:
        """The matched edges, ascending."""
    def vertex_duals_2x(self) -> list[int]: ...
    def blossoms(self) -> list[tuple[int, int]]:
        """(parent, dual_2x) of each blossom, parents first. Entry 0 is the whole graph."""
    def innermost_blossoms(self) -> Array:
        """For each vertex, the smallest blossom that holds it."""

class Graph:
    def __init__(
        self, vertices: int, u: Array, v: Array, weight: Array | list[int], cost: Array | list[int]
    ) -> None:
        """Arrays are int64; wider values come as two lists."""
    def heaviest_matching(
        self,
        scale: int = 1,
        per_cost: int = 0,
        per_edge: int = 0,
        start: Solution | None = None,
        poll: Callable[[], None] | None = None,
    ) -> Solution:
        """Maximise the sum of `scale * weight - per_cost * cost - per_edge`, in O(nm log n).

        `start` may be the solution for other weights or other edges on the same vertices.
        Signal handlers and `poll` run every 50 ms, and may raise to abandon the call.
        """
    def heaviest_assignment(self, capacity: Array, poll: Callable[[], None]) -> Array:
        """The heaviest edges that the vertices' capacities allow. No `u` may also be a `v`."""
    def alternating_walks(self, difference: Array) -> tuple[Array, Array]:
        """Order the edges of disjoint paths and cycles; also return where each walk starts."""

class Neighbourhood:
    """Implements `_problems.interface.Neighbourhood`."""

    def __init__(
        self,
        graph: Graph,
        solution: Solution,
        matching: Array,
        loss: int,
        most_scanned: int,
        poll: Callable[[], None] | None,
    ) -> None:
        """`matching` is any optimal one. `loss`, in scaled units, bounds all later limits."""
    def first_reach(self, moves: int) -> float: ...
    def probe(self, limit: float, poll: Callable[[], None] | None) -> Array: ...
    def solve_core(
        self,
        reach: float,
        room: int,
        known: int,
        enough: int,
        allowance: float,
        piece_work: int,
        merge_work: int,
        poll: Callable[[], None] | None,
    ) -> tuple[Array | None, int, bool, bool, float]: ...
    def front(
        self,
        reach: float,
        room: int,
        span: int,
        piece_work: int,
        merge_work: int,
        poll: Callable[[], None] | None,
    ) -> tuple[list[int], list[int], Array, Array, float] | None: ...

def components(vertices: int, u: Array, v: Array) -> Array:
    """For each vertex, the least one that it is connected to."""

def edges_apart(vertices: int, u: Array, v: Array, joins: Array) -> Array:
    """The edges whose ends are not yet connected by those before them that `joins` marks."""

def fundamental_cycles(
    vertices: int, u: Array, v: Array, forest: int, most: int
) -> tuple[Array, Array] | None:
    """Pairs of one of the first `forest` edges and a later edge whose cycle holds it.

    None if there are more than `most`.
    """

def decimal_sum(values: Array) -> dict[int, int]:
    """Sum the floats' shortest spellings, as {power of ten: multiple}."""

def scan_edges(
    text: str, delimiter: str, first_row: int, width: int, columns: tuple[int, int, int, int]
) -> tuple[Array, Array, Array, list[str], str, str] | None:
    """Each edge's row and ends, the labels, and the weights and costs as lines of text.

    None if there is no edge, or a row that is not plainly one.
    """

def split_at_odd_lines(text: str) -> list[str]:
    """Cut a text that begins and ends with a newline; odd parts are the lines not like `-1.5`."""
