"""Plots and HTML pages of results, frontiers and sweeps."""
