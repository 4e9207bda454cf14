"""The options of a run, checked once."""

import math
import numbers
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ._errors import InputError
from ._numbers import Exact, exact_option, shown

STRATEGIES = ("adaptive", "heaviest", "exhaustive")
DEFAULT_EPSILON = 0.001


@dataclass(frozen=True)
class Goal:
    """What is asked for."""

    budget: Fraction
    epsilon: Fraction
    strategy: str

    @classmethod
    def checked(cls, budget: object, epsilon: object, strategy: str) -> "Goal":
        if strategy not in STRATEGIES:
            raise InputError(
                f"strategy must be one of {', '.join(STRATEGIES)}, got {shown(strategy)}"
            )
        exact = exact_option("epsilon", epsilon)
        if exact >= 1:
            raise InputError(f"epsilon must be below 1, got {shown(Exact(exact))}")
        return cls(exact_option("budget", budget), exact, strategy)


@dataclass(frozen=True)
class Resources:
    """Where and for how long the search may run."""

    workers: int | None = None
    address: str | None = None
    time_limit: float = math.inf
    progress: bool | None = None

    @classmethod
    def checked(cls, workers: Any, address: Any, time_limit: Any, progress: Any) -> "Resources":
        if workers is not None and not (isinstance(workers, numbers.Integral) and int(workers) > 0):
            raise InputError(f"workers must be a whole number from 1 up, got {shown(workers)}")
        if address is not None and not (isinstance(address, str) and address):
            raise InputError(f"address must be HOST:PORT or 'auto', got {shown(address)}")
        count = None if workers is None else int(workers)
        return cls(count, address, seconds_option("time_limit", time_limit), progress)


def seconds_option(name: str, value: object) -> float:
    if value is None or value == math.inf:
        return math.inf
    return float(min(exact_option(name, value), Fraction(10**18)))
