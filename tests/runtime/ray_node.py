"""A program that is one Ray node: a head, or with a head's address a node with one CPU.

It starts the node as `ray.cluster_utils` does, since `ray start` joins no cluster in loopback mode.
"""

import signal
import sys

from ray._private.node import Node
from ray._private.parameter import RayParams

if __name__ == "__main__":
    head = sys.argv[1] if sys.argv[1:] else None
    parameters = RayParams(
        gcs_address=head,
        node_ip_address="127.0.0.1",
        num_cpus=1 if head else 0,
        num_gpus=0,
        object_store_memory=100_000_000,
        include_dashboard=False,
        no_monitor=True,
        min_worker_port=0,
        max_worker_port=0,
        dashboard_agent_listen_port=0,
    )
    node = Node(parameters, head=not head)
    print(f"ready at {node.gcs_address}", flush=True)
    signal.pause()
