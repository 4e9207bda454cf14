"""The tree of guesses, and the three strategies that grow it."""
