"""What runs on Ray's workers.

Jobs and outcomes travel pickled. That lets a node compare versions before it reads one, and
keeps the arrays of open nodes from pinning Ray's object store.
"""

import importlib
import pickle
import socket
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import ray

from budgetmatch._base.version import __version__


@lru_cache(maxsize=2)
def _fetch(stored: Any) -> Any:
    return ray.get(stored)


def run_pickled(stored: Any, job: bytes) -> bytes:
    return pickle.dumps(pickle.loads(job).run(_fetch(stored), lambda: None))


def entry_point() -> Callable[..., bytes | str | None]:
    """The function that Ray calls. It returns an outcome, or a string if the node is unfit.

    Without a job it only checks the node. Ray sends a nested function by value, so it runs
    even where this package is missing, as long as it refers to nothing of the package.
    """
    wanted, module = __version__, __name__

    def search(stored: list[Any], job: bytes | None) -> bytes | str | None:
        try:
            found = importlib.import_module("budgetmatch").__version__
            if found == wanted:
                work = importlib.import_module(module).run_pickled
            problem = found != wanted and f"has budgetmatch {found}, but this is {wanted}"
        except (ImportError, AttributeError) as error:
            problem = f"cannot import budgetmatch: {error}"
        if problem:
            return f"the Ray node {socket.gethostname()} {problem}"
        return None if job is None else work(stored[0], job)

    return search
