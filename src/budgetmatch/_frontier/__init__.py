"""The trade-off between cost and weight, over all budgets."""
