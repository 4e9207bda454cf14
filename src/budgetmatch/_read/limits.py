"""Input past these sizes is refused. docs/input.md states them."""

MOST_BYTES = 2**31
MOST_EDGES = 50_000_000
LONGEST_LINE = 1_000_000
LONGEST_NUMBER = 10_000
DEEPEST_NESTING = 100
