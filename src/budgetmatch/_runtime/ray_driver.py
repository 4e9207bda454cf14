"""The child process behind `RayProcess`: it relays shards to Ray and reports back.

Its arguments are its end of the pipe and the folder of a local Ray. It sends (workers, reports)
at least twice a second, or a string that says what went wrong.
"""

import contextlib
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import NoReturn

from .ray_connect import join, start_local
from .ray_errors import describe
from .worker import Shard

_HEARTBEAT_SECONDS = 0.5


def _leave_nothing(home: str) -> NoReturn:
    # Replacing the process ends its other threads, which may still be starting Ray.
    os.execv(sys.executable, [sys.executable, "-P", "-m", f"{__package__}.ray_session", home])


def _relay_shards(pipe: Connection, submit: Callable[[Shard], None], home: str) -> None:
    """Never waits for Ray, so the coordinator's writes go through and its death is seen at once."""
    try:
        while True:
            submit(pipe.recv())
    finally:
        _leave_nothing(home)


def main() -> None:
    pipe, home = Connection(int(sys.argv[1])), sys.argv[2]
    os.set_inheritable(pipe.fileno(), False)
    try:
        address, most_workers, task = pipe.recv()
    except (EOFError, OSError):
        _leave_nothing(home)
    # No shard comes before the first message, and by then there is a pool.
    relay = threading.Thread(target=_relay_shards, args=(pipe, lambda s: pool.submit(s), home))
    relay.start()
    try:
        if address:
            join(address)
        else:
            start_local(most_workers, len(task))
        # A scheduler signals every process of a job, and it is the coordinator that must act.
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1):
            signal.signal(number, lambda *_: None)
        from .ray_pool import RayPool

        pool: RayPool = RayPool(pickle.loads(task), most_workers)
        pipe.send((pool.workers, []))
        while True:
            reports = pool.collect(_HEARTBEAT_SECONDS)
            pipe.send((pool.workers, reports))
    except Exception as error:
        with contextlib.suppress(OSError):
            pipe.send(describe(error))
    relay.join()


if __name__ == "__main__":
    main()
