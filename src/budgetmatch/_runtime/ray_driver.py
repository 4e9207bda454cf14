"""The child process behind `RayProcess`: it relays jobs to Ray and outcomes back.

Its arguments are its end of the pipe and the folder of a local Ray. After its settings it receives
("share", key, data), ("submit", key, job) and ("forget", key, None). It sends (workers, outcomes)
at least twice a second, or a string that says what went wrong.
"""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import NoReturn

from .pool import Pool
from .ray_connect import join, start_local
from .ray_errors import describe

_HEARTBEAT_SECONDS = 0.5


def _leave_nothing(home: str) -> NoReturn:
    # Replacing the process ends its other threads, which may still be starting Ray.
    os.execv(sys.executable, [sys.executable, "-P", "-m", f"{__package__}.ray_session", home])


def _relay_jobs(pipe: Connection, pool: Callable[[], Pool], home: str) -> None:
    """Never waits for Ray, so the coordinator's writes go through and its death is seen at once."""
    shared: dict[int, object] = {}
    try:
        while True:
            order, key, content = pipe.recv()
            if order == "share":
                shared[key] = content
            elif order == "submit":
                pool().submit(content, shared[key])
            else:
                pool().forget(shared.pop(key))
    finally:
        _leave_nothing(home)


def main() -> None:
    pipe, home = Connection(int(sys.argv[1])), sys.argv[2]
    os.set_inheritable(pipe.fileno(), False)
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
        from .ray_pool import RayPool

        pool: RayPool = RayPool(most_workers)
        pipe.send((pool.workers, []))
        while True:
            outcomes = pool.collect(_HEARTBEAT_SECONDS)
            pipe.send((pool.workers, outcomes))
    except Exception as error:
        with contextlib.suppress(OSError):
            pipe.send(describe(error))
    relay.join()


if __name__ == "__main__":
    main()
