"""Coordinator, workers and reducer. No other package knows Ray."""
