"""A RAY_START_HOOK that lets `ray start --address` join a head on loopback.

One variable both keeps Ray on loopback and makes that command refuse, as it does on macOS. Turning
it off would have Ray's processes look for a route to a public address, so only the command's own
view of it is changed.
"""

from types import SimpleNamespace

from ray.scripts import scripts


def allow_joining(parameters, head):
    settings = vars(scripts.ray_constants) | {"ENABLE_RAY_CLUSTER": True}
    scripts.ray_constants = SimpleNamespace(**settings)
