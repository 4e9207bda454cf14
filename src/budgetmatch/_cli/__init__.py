"""The `budgetmatch` command."""
