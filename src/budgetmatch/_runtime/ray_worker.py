"""What runs on Ray's workers.

Shards and reports travel pickled. That lets a node compare versions before it reads one, and
keeps the arrays of open nodes from pinning Ray's object store.
"""

import importlib
import pickle
import socket
from collections.abc import Callable
from typing import Any

import ray

from .._search.task import Task
from .._version import __version__
from .worker import search_shard

_fetched: dict[str, Task] = {}


def search_pickled(stored: Any, shard: bytes) -> bytes:
    if stored.hex() not in _fetched:
        _fetched.clear()
        _fetched[stored.hex()] = ray.get(stored)
    return pickle.dumps(search_shard(_fetched[stored.hex()], pickle.loads(shard)))


def entry_point() -> Callable[..., bytes | str | None]:
    """The function that Ray calls. It returns a report, or a string if the node is unfit.

    Without a shard it only checks the node. Ray sends a nested function by value, so it runs
    even where this package is missing, as long as it refers to nothing of the package.
    """
    wanted, module = __version__, __name__

    def search(stored: list[Any], shard: bytes | None) -> bytes | str | None:
        try:
            found = importlib.import_module("budgetmatch").__version__
            if found == wanted:
                work = importlib.import_module(module).search_pickled
            problem = found != wanted and f"has budgetmatch {found}, but this is {wanted}"
        except (ImportError, AttributeError) as error:
            problem = f"cannot import budgetmatch: {error}"
        if problem:
            return f"the Ray node {socket.gethostname()} {problem}"
        return None if shard is None else work(stored[0], shard)

    return search
