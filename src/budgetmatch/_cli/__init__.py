"""The `budgetmatch` command parses, calls the library and prints. These are its exit statuses."""

SUCCESS = 0
FAILURE = 1
BAD_INPUT = 2
STOPPED_EARLY = 3
