"""Which Ray to use: the caller's, a cluster, or a private one. Ray is loaded only if used."""

import platform
import sys
from importlib.util import find_spec

from budgetmatch._model.settings import Resources
from budgetmatch._runtime.pool import Pool


def caller_started_ray() -> bool:
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


def is_in_a_ray_task() -> bool:
    """Or in an actor."""
    if not caller_started_ray():
        return False
    ray = sys.modules["ray"]
    # A Ray Client has no worker.
    worker = getattr(ray.get_runtime_context(), "worker", None)
    return bool(getattr(worker, "mode", None) == ray.WORKER_MODE)


def why_no_ray() -> str:
    """Empty if it can be imported."""
    if "ray" in sys.modules or find_spec("ray"):
        return ""
    python = f"Python {sys.version_info.major}.{sys.version_info.minor}"
    return (
        f"workers need Ray, which is not installed. It is left out where it has no wheel, as may "
        f"be so for {python} on {platform.system()} {platform.machine()}; `pip install ray` tells. "
        "One worker needs no Ray"
    )


def open_ray(resources: Resources, cores: int, data_bytes: int) -> Pool:
    if resources.address in (None, "auto") and caller_started_ray():
        from budgetmatch._runtime.ray.pool import RayPool

        return RayPool(resources.workers, is_in_a_ray_task())
    from budgetmatch._runtime.ray.process import RayProcess

    workers = resources.workers or (None if resources.address else cores)
    return RayProcess(workers, resources.address, data_bytes)
