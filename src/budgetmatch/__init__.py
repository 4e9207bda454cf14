"""The heaviest matching that a budget allows, within a proven factor of the optimum."""

from ._api import resume, solve
from ._errors import InputError, SolverError
from ._instance import Instance
from ._result import Result
from ._version import __version__

__all__ = ["InputError", "Instance", "Result", "SolverError", "__version__", "resume", "solve"]
