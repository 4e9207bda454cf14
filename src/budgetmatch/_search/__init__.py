"""The tree of guesses: pure functions of a task, a node and an incumbent."""
