"""A solution and a bound without the oracle, for a run that is stopped at its root."""
