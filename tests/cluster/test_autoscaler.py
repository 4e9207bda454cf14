"""Ray's own autoscaler, with the provider that starts its nodes on this machine."""

import json
import os
import subprocess
from pathlib import Path

import psutil
import pytest
from cluster.searches import Search, answer
from commands import run, start, wait_until
from runtime.loopback_cluster import free_port
from runtime.processes import searching, titled

from budgetmatch._runtime.ray.session import end_session

pytestmark = [pytest.mark.cluster, pytest.mark.xdist_group("ray-1")]

MOST_NODES = 3
# The provider takes the head to have this identity.
HEAD_ID = "f" * 51 + "00000"


def configuration(address):
    node = {"CPU": 1, "object_store_memory": 100_000_000}
    return {
        "cluster_name": "test",
        "max_workers": MOST_NODES,
        "provider": {
            # By its own name the provider needs a file that Ray's wheel leaves out.
            "type": "external",
            "module": "ray.autoscaler._private.fake_multi_node.node_provider.FakeMultiNodeProvider",
            "gcs_address": address,
            "launch_multiple": True,
            "use_node_id_as_ip": True,
            "disable_node_updaters": True,
            "disable_launch_config_check": True,
        },
        "head_node_type": "ray.head.default",
        "available_node_types": {
            "ray.head.default": {"resources": {}, "node_config": {}, "max_workers": 0},
            "worker": {"resources": node, "node_config": {}, "max_workers": MOST_NODES},
        },
        "idle_timeout_minutes": 10,
        "file_mounts": {},
        "cluster_synced_files": [],
    } | {
        f"{stage}_commands": []
        for stage in ("setup", "head_setup", "worker_setup", "head_start_ray", "worker_start_ray")
    }


@pytest.fixture
def cluster(environment):
    """A head without CPUs. Yields its process, its address and a user's environment."""
    home, port = Path(environment["HOME"]), free_port()
    address = f"127.0.0.1:{port}"
    (home / "cluster.json").write_text(json.dumps(configuration(address)))
    user = environment | {"RAY_AUTH_TOKEN": os.urandom(32).hex()}
    scaling = {
        "RAY_FAKE_CLUSTER": "1",
        "RAY_enable_autoscaler_v2": "1",
        "RAY_CLOUD_INSTANCE_ID": HEAD_ID,
        "RAY_OVERRIDE_NODE_ID_FOR_TESTING": HEAD_ID,
        "AUTOSCALER_UPDATE_INTERVAL_S": "1",
    }
    command = ["ray", "start", "--head", "--block", f"--port={port}", f"--temp-dir={home}"]
    command += ["--include-dashboard=false", f"--autoscaling-config={home}/cluster.json"]
    command += ["--num-cpus=0", "--num-gpus=0", "--object-store-memory=100000000"]
    head = subprocess.Popen(command, env=user | scaling, start_new_session=True)

    def ready():
        assert head.poll() is None, "Ray did not start"
        return (home / "ray_current_cluster").exists()

    try:
        wait_until(ready)
        yield psutil.Process(head.pid), address, user
    finally:
        end_session(head.pid)
        head.wait()


def test_a_cluster_without_cpus_grows_to_its_maximum(cluster, tmp_path):
    head, address, user = cluster
    assert len(titled(head.children(recursive=True), "raylet")) == 1
    # This one cannot end before the cluster has grown, however slowly that goes.
    endless = Search.of_size(70, tmp_path / "endless")
    with start(*endless.command, f"--address={address}", env=user) as command:

        def all_at_work():
            assert command.poll() is None, command.communicate()
            return len(searching(head.children(recursive=True))) >= MOST_NODES

        try:
            wait_until(all_at_work)
        finally:
            command.terminate()
    assert len(titled(head.children(recursive=True), "raylet")) == 1 + MOST_NODES

    search = Search.of_size(24, tmp_path)
    result = json.loads(run(*search.command, f"--address={address}", env=user).stdout)
    assert answer(result) == search.undisturbed()
    assert result["stats"]["workers"] == MOST_NODES
