"""A real Ray cluster on loopback, whose nodes can be killed."""

import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

from commands import wait_until

from budgetmatch._runtime.ray.loopback import make_home, quiet_environment
from budgetmatch._runtime.ray.session import end_session

_NODE = Path(__file__).with_name("ray_node.py")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Cluster:
    """The head has no CPUs, so all work is done on nodes that a test adds."""

    def __init__(self):
        self.home = make_home()
        self.environment = quiet_environment(self.home) | {"RAY_AUTH_TOKEN": os.urandom(32).hex()}
        self.environment.pop("PYTHONPATH", None)
        self.nodes = []

    def start_head(self):
        self.head = self._start(sys.executable)

    def add_node(self, python=sys.executable):
        return self._start(python, self.address)

    def kill(self, node):
        end_session(node.pid)
        node.wait()
        self.nodes.remove(node)

    def close(self):
        for node in self.nodes[::-1]:
            self.kill(node)
        shutil.rmtree(self.home, ignore_errors=True)

    def _start(self, python, *options):
        log = self.home / f"{os.urandom(4).hex()}.log"
        with log.open("w") as output:
            node = subprocess.Popen(
                [python, "-P", _NODE, *options],
                env=self.environment,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self.nodes.append(node)
        wait_until(lambda: "ready at" in log.read_text() or node.poll() is not None)
        assert node.poll() is None, log.read_text()
        self.address = re.search(r"ready at (\S+)", log.read_text())[1]
        return node
