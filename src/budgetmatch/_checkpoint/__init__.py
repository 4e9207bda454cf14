"""Saving a run and taking it up again. docs/checkpoints.md describes the format."""
