"""Starting a private Ray, or joining a cluster."""

import os
import socket
import time

from .._errors import SolverError

_OBJECT_STORE_BYTES = 200_000_000
_KNOCK_SECONDS = 5


def start_local(cpus: int | None, data_bytes: int) -> None:
    """Only for a process with the environment from `local_ray`."""
    import ray

    ray.init(
        address="local",
        num_cpus=cpus,
        num_gpus=0,
        include_dashboard=False,
        object_store_memory=_OBJECT_STORE_BYTES + 2 * data_bytes,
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
