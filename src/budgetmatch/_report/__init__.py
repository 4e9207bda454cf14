"""Plots and HTML pages of results, frontiers and sweeps."""

from importlib import import_module


def require_matplotlib() -> None:
    try:
        import_module("matplotlib")
    except ImportError as error:
        raise ImportError(
            "plots and reports need matplotlib: install budgetmatch's `plot` extra, "
            "or run `pip install matplotlib`",
            name="matplotlib",
        ) from error
