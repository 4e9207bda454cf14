"""The heaviest matching that a budget allows, within a proven factor of the optimum."""

from importlib import import_module as _import_module

from ._api import frontier, read, resume, solve, verify
from ._errors import InputError, SolverError, VerificationError
from ._instance import Instance
from ._result import Result
from ._version import __version__

__all__ = [
    "InputError",
    "Instance",
    "Result",
    "SolverError",
    "VerificationError",
    "__version__",
    "frontier",
    "read",
    "resume",
    "solve",
    "verify",
]


def __getattr__(name: str) -> object:
    # Loaded on first use, to keep the package quick to import.
    if name == "plots":
        return _import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
