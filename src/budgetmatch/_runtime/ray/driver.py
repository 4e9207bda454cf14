"""The child process behind `RayProcess`: it relays jobs to Ray and outcomes back.

Its arguments are its end of the pipe, the folder of a local Ray, and the coordinator's process id.
After its settings it receives ("share", key, data), ("submit", key, job) and ("forget", key, None).
It sends (workers, slots, outcomes) at least twice a second, or a string that says what went wrong.
Jobs and outcomes are pickles.
"""

import contextlib
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, NoReturn

from budgetmatch._base.errors import SolverError
from budgetmatch._runtime.ray.failures import describe

if TYPE_CHECKING:
    from budgetmatch._runtime.ray.pool import RayPool

_OBJECT_STORE_BYTES = 200_000_000
_KNOCK_SECONDS = 5
_HEARTBEAT_SECONDS = 0.5


def start_local(cpus: int | None, data_bytes: int) -> None:
    """Only for a process with the environment from `loopback`."""
    import ray

    store_bytes = _OBJECT_STORE_BYTES + 2 * data_bytes
    if sys.platform == "darwin":
        # Ray refuses more there, and keeps on disk what does not fit.
        store_bytes = min(store_bytes, 2 * 2**30)
    ray.init(
        address="local",
        num_cpus=cpus,
        num_gpus=0,
        include_dashboard=False,
        object_store_memory=store_bytes,
        log_to_driver=False,
    )


def join(address: str) -> None:
    if address == "auto":
        address = os.environ.get("RAY_ADDRESS") or address
    if address != "auto" and "://" not in address:
        _knock(address)
    import ray

    ray.init(address=address, log_to_driver=False)


def _knock(address: str) -> None:
    """Ray tries a dead address for minutes, and takes "local" as an order to start a cluster."""
    host, _, port = address.rpartition(":")
    if not (host and port.isdecimal() and 0 < int(port) < 65536):
        raise SolverError(f"an address is HOST:PORT or 'auto', not {address!r}")
    deadline = time.monotonic() + _KNOCK_SECONDS
    while True:
        try:
            socket.create_connection((host.strip("[]"), int(port)), _KNOCK_SECONDS).close()
            return
        except OSError as error:
            # The head may be starting at this very moment.
            if time.monotonic() > deadline:
                raise SolverError(f"it is unreachable ({error.strerror or error})") from None
            time.sleep(0.25)


def _leave_nothing(home: str) -> NoReturn:
    # Replacing the process ends its other threads, which may still be starting Ray.
    os.execv(sys.executable, [sys.executable, "-P", "-m", f"{__package__}.session", home])


def _relay_jobs(pipe: Connection, pool: Callable[[], "RayPool"], home: str) -> None:
    """Never waits for Ray, so the coordinator's writes go through and its death is seen at once."""
    shared: dict[int, object] = {}
    try:
        while True:
            order, key, content = pipe.recv()
            if order == "share":
                shared[key] = content
            elif order == "submit":
                pool().submit_pickled(content, shared[key])
            else:
                pool().forget(shared.pop(key))
    finally:
        _leave_nothing(home)


def _follow_the_parent(parent: int, home: str) -> None:
    """The pipe alone does not show its death, since a child that it has forked keeps that open."""
    while os.getppid() == parent:
        time.sleep(_HEARTBEAT_SECONDS)
    _leave_nothing(home)


def main() -> None:
    pipe, home = Connection(int(sys.argv[1])), sys.argv[2]
    os.set_inheritable(pipe.fileno(), False)
    threading.Thread(target=_follow_the_parent, args=(int(sys.argv[3]), home), daemon=True).start()
    try:
        address, most_workers, data_bytes = pipe.recv()
    except (EOFError, OSError):
        _leave_nothing(home)
    # No job comes before the first message, and by then there is a pool.
    relay = threading.Thread(target=_relay_jobs, args=(pipe, lambda: pool, home))
    relay.start()
    try:
        if address:
            join(address)
        else:
            start_local(most_workers, data_bytes)
        # A scheduler signals every process of a job, and it is the coordinator that must act.
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1):
            signal.signal(number, lambda *_: None)
        from budgetmatch._runtime.ray.pool import RayPool

        pool: RayPool = RayPool(most_workers)
        pipe.send((pool.workers, pool.slots, []))
        while True:
            outcomes = pool.collect_pickled(_HEARTBEAT_SECONDS)
            pipe.send((pool.workers, pool.slots, outcomes))
    except Exception as error:
        with contextlib.suppress(OSError):
            pipe.send(describe(error))
    relay.join()


if __name__ == "__main__":
    main()
