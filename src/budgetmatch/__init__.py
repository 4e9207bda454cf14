"""The heaviest matching that a budget allows, within a proven factor of the optimum."""

from ._api import read, resume, solve, verify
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
    "read",
    "resume",
    "solve",
    "verify",
]
