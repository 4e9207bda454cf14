import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from cluster.slurm_jobs import Slurm
from commands import wait_until

from budgetmatch._runtime.ray.loopback import make_home, quiet_environment
from budgetmatch._runtime.ray.session import end_session

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def environment():
    """A user's shell with this Python activated, and Ray kept on loopback."""
    home = make_home()
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}:/usr/sbin"
    yield quiet_environment(home) | {"PATH": path}
    shutil.rmtree(home, ignore_errors=True)


@pytest.fixture(scope="module")
def joining_environment(environment):
    """The same, where `ray start --address` works."""
    paths = [str(Path(__file__).parent), *filter(None, [environment.get("PYTHONPATH")])]
    hook = {"RAY_START_HOOK": "loopback_hook.allow_joining", "PYTHONPATH": ":".join(paths)}
    return environment | hook


@pytest.fixture(scope="module")
def slurm(environment, joining_environment):
    # Not under pytest's folder, whose path is too long for Slurm's sockets.
    with tempfile.TemporaryDirectory(prefix="slurm", dir="/tmp") as folder:
        client = Slurm(joining_environment | {"SLURM_CONF": f"{folder}/slurm.conf"})
        # In a mount namespace of its own, where a test may take a job's disk away.
        command = ["unshare", "--mount", ROOT / "scripts/private_slurm", folder]
        daemons = subprocess.Popen(command, env=environment)

        def ready():
            assert daemons.poll() is None, "Slurm did not start"
            started = Path(folder, "node2.pid").exists()
            return started and client("sinfo", "--noheader", "--format=%D %t") == "2 idle"

        try:
            wait_until(ready)
            yield client
        finally:
            daemons.terminate()
            daemons.wait()


@pytest.fixture(scope="module")
def ray_head(environment):
    """A head with a dashboard and a token. Yields the environment of one of its users."""
    home = Path(environment["HOME"])
    environment = environment | {
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": os.urandom(32).hex(),
        "RAY_API_SERVER_ADDRESS": "http://127.0.0.1:8265",
    }
    command = ["ray", "start", "--head", "--block", "--port=0", f"--temp-dir={home}"]
    sizes = ["--num-cpus=2", "--num-gpus=0", "--object-store-memory=200000000"]
    head = subprocess.Popen([*command, *sizes], env=environment, start_new_session=True)

    def ready():
        assert head.poll() is None, "Ray did not start"
        return (home / "ray_current_cluster").exists()

    try:
        wait_until(ready)
        yield environment
    finally:
        end_session(head.pid)
        head.wait()
