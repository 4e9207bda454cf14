"""The child process behind `RayProcess`: it relays shards to Ray and reports back.

It sends (workers, reports), or a string that says what went wrong.
"""

import contextlib
import os
import pickle
import queue
import shutil
import signal
import sys
import threading
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TYPE_CHECKING

from .._errors import SolverError
from .ray_process import end_session
from .worker import Shard

if TYPE_CHECKING:
    from .ray_pool import RayPool

_OBJECT_STORE_BYTES = 200_000_000


def _relay_shards(pipe: Connection, pools: "queue.SimpleQueue[RayPool]", home: Path | None) -> None:
    """Submit shards until the coordinator dies, then leave nothing behind."""
    try:
        shard: Shard = pipe.recv()
        pool = pools.get()
        while True:
            pool.submit(shard)
            shard = pipe.recv()
    finally:
        end_session(os.getpid())
        if home:
            shutil.rmtree(home, ignore_errors=True)
        os._exit(1)


def _connect(address: str | None, most_workers: int | None, task: bytes) -> "RayPool":
    import ray

    from .ray_pool import RayPool

    if address:
        ray.init(address=address, log_to_driver=False)
    else:
        ray.init(
            address="local",
            num_cpus=most_workers,
            num_gpus=0,
            include_dashboard=False,
            object_store_memory=_OBJECT_STORE_BYTES + 2 * len(task),
            log_to_driver=False,
        )
    return RayPool(pickle.loads(task), most_workers)


def main() -> None:
    pipe = Connection(int(sys.argv[1]))
    os.set_inheritable(pipe.fileno(), False)
    address, most_workers, home, task = pipe.recv()
    pools: queue.SimpleQueue[RayPool] = queue.SimpleQueue()
    relay = threading.Thread(target=_relay_shards, args=(pipe, pools, home))
    relay.start()
    try:
        pool = _connect(address, most_workers, task)
        # A scheduler signals every process of a job, and it is the coordinator that must act.
        for number in (signal.SIGTERM, signal.SIGUSR1):
            signal.signal(number, lambda *_: None)
        pools.put(pool)
        pipe.send((pool.workers, []))
        while True:
            reports = pool.collect(0.5)
            pipe.send((pool.workers, reports))
    except Exception as error:
        named = "" if isinstance(error, SolverError) else f"{type(error).__name__}: "
        with contextlib.suppress(OSError):
            pipe.send(f"{named}{error}")
    relay.join()


if __name__ == "__main__":
    main()
