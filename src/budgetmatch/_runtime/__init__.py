"""Coordinator, workers and reducer: they share out the search, and hold no mathematics."""
