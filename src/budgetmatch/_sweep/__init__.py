"""A grid of runs in one folder. docs/sweeps.md describes the experiment and the folder."""
