"""The heaviest matching that a budget allows, within a proven factor of the optimum."""

from importlib import import_module as _import_module

from budgetmatch._api.exact import exact_matching
from budgetmatch._api.functions import frontier, read, resume, solve, solve_intersection
from budgetmatch._api.inputs import Instance
from budgetmatch._api.verify import verify
from budgetmatch._base.errors import InfeasibleError, InputError, SolverError, VerificationError
from budgetmatch._base.version import __version__
from budgetmatch._model.result import Result

__all__ = [
    "InfeasibleError",
    "InputError",
    "Instance",
    "Result",
    "SolverError",
    "VerificationError",
    "__version__",
    "exact_matching",
    "frontier",
    "read",
    "resume",
    "solve",
    "solve_intersection",
    "verify",
]


def __getattr__(name: str) -> object:
    # Loaded on first use, to keep the package quick to import.
    if name in ("matroids", "plots"):
        return _import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
