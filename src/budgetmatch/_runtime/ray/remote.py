"""What runs on Ray's workers.

Jobs and outcomes travel pickled. That lets a node compare versions before it reads one, and
keeps the arrays of open nodes from pinning Ray's object store.
"""

import asyncio
import contextlib
import importlib
import pickle
import socket
import time
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import ray
from ray.exceptions import RayError

from budgetmatch._base.version import __version__

SIGN_OF_LIFE = b""
_SIGN_EVERY_SECONDS = 1.0


@lru_cache(maxsize=2)
def _fetch(stored: Any) -> Any:
    return ray.get(stored)


@lru_cache(maxsize=1)
def _find(mailbox: str) -> Any:
    """By name, since a handle among a task's arguments would make every task dearer."""
    return ray.get_actor(mailbox)


def run_pickled(stored: Any, job: bytes, mailbox: str, call: int) -> bytes:
    due = time.monotonic() + _SIGN_EVERY_SECONDS

    def post(letter: bytes) -> None:
        # Without its mailbox a job only has less to show for itself at a stop, or runs twice.
        with contextlib.suppress(ValueError, RayError):
            _find(mailbox).post.remote(call, letter)

    def poll() -> None:
        nonlocal due
        if time.monotonic() >= due:
            post(SIGN_OF_LIFE)
            due = time.monotonic() + _SIGN_EVERY_SECONDS

    outcome = pickle.loads(job).run(_fetch(stored), poll, lambda x: post(pickle.dumps(x)))
    return pickle.dumps(outcome)


def mailbox_class() -> type:
    """An actor that holds the workers' reports until the driver takes them. It is sent by value."""

    class Mailbox:
        def __init__(self) -> None:
            self._letters: list[tuple[int, bytes]] = []
            self._arrival = asyncio.Event()

        async def post(self, call: int, message: bytes) -> None:
            self._letters.append((call, message))
            self._arrival.set()

        async def take(self) -> list[tuple[int, bytes]]:
            await self._arrival.wait()
            self._arrival.clear()
            letters, self._letters = self._letters, []
            return letters

    return Mailbox


def entry_point() -> Callable[..., bytes | str | None]:
    """The function that Ray calls. It returns an outcome, or a string if the node is unfit.

    Without a job it only checks the node, which loads the package. Ray sends a nested function by
    value, so it runs even where this package is missing, as long as it refers to nothing of it.
    """
    wanted, module = __version__, __name__

    def search(stored: list[Any], job: bytes | None, *sender: object) -> bytes | str | None:
        try:
            found = importlib.import_module("budgetmatch").__version__
            if found == wanted:
                importlib.import_module("budgetmatch._runtime.worker")
                work = importlib.import_module(module).run_pickled
            problem = found != wanted and f"has budgetmatch {found}, but this is {wanted}"
        except (ImportError, AttributeError) as error:
            problem = f"cannot import budgetmatch: {error}"
        if problem:
            return f"the Ray node {socket.gethostname()} {problem}"
        return None if job is None else work(stored[0], job, *sender)

    return search
