"""Branch and bound: the nodes, the incumbent, and the one place where a bound falls."""
