"""Input past these sizes is refused. docs/input.md states them."""

from budgetmatch._base.errors import InputError

MOST_BYTES = 2**31
MOST_EDGES = 50_000_000
LONGEST_LINE = 1_000_000
DEEPEST_NESTING = 100


def check_edge_count(edges: int, name: str) -> None:
    if edges > MOST_EDGES:
        raise InputError(f"{name} has more edges than the limit of {MOST_EDGES:,}")


def check_size(size: int, name: str) -> None:
    if size > MOST_BYTES:
        raise InputError(f"{name} is larger than the limit of {MOST_BYTES:,} bytes, unpacked")
