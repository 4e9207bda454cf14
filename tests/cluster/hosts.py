"""Hosts on one machine, each with its own network, mounts and processes, and no route out."""

import subprocess
from pathlib import Path

import psutil
from cluster.slurm_jobs import SCRIPT
from commands import wait_until

_NAMESPACES = ["--net", "--mount", "--pid"]


class Host:
    def __init__(self, environment):
        self._environment = environment
        # When this ends, so does everything on the host, and its links go.
        unshare = ["unshare", *_NAMESPACES, "--mount-proc", "--kill-child"]
        boot = "ip link set lo up && echo up && sleep infinity"
        self._keeper = subprocess.Popen(
            [*unshare, "bash", "-c", f"{boot}; exit"], env=environment, stdout=subprocess.PIPE
        )
        assert self._keeper.stdout.readline() == b"up\n"
        self.pid = psutil.Process(self._keeper.pid).children()[0].pid
        self._started = []

    def start(self, *command, **options):
        enter = ["nsenter", f"--target={self.pid}", *_NAMESPACES]
        command = [*enter, *map(str, command)]
        self._started.append(subprocess.Popen(command, env=self._environment, **options))
        return self._started[-1]

    def shell(self, script, *arguments):
        assert self.start("sh", "-ec", script, "sh", *arguments).wait() == 0, script

    def start_ray(self, folder, cpus, *options):
        """As a step of the Slurm job does."""
        folder.mkdir()
        variables = [f"SLURM_CPUS_ON_NODE={cpus}", f"SLURMD_NODENAME={folder.name}"]
        script = 'source "$1"; set +euo pipefail; ray_node "${@:2}"'
        step = ["bash", "-c", script, "step", SCRIPT, folder, 0, *options]
        node = self.start("env", *variables, "BUDGETMATCH_INTERFACE=fast", *step)
        written = Path(folder, "ray/ray_current_cluster")

        def address():
            assert node.poll() is None, "Ray did not start"
            return written.exists() and written.read_text()

        return wait_until(address)

    def processes(self):
        entered = [psutil.Process(each.pid) for each in self._started if each.poll() is None]
        return [child for each in entered for child in each.children(recursive=True)]

    def close(self):
        with self._keeper:
            self._keeper.kill()
        for each in self._started:
            each.wait()


class Network:
    """The head holds the switch. The addresses are among those set aside for documentation."""

    def __init__(self, environment):
        self._environment = environment
        self.head, self.nodes = Host(environment), []
        self.head.shell("ip link add fast up type bridge; ip address add 192.0.2.1/24 dev fast")

    def add_node(self):
        self.nodes.append(node := Host(self._environment))
        port = self._port(node)
        ends = [port, "netns", self.head.pid, "type", "veth", "peer", "fast", "netns", node.pid]
        subprocess.run(["ip", "link", "add", *map(str, ends)], env=self._environment, check=True)
        address = f"192.0.2.{1 + len(self.nodes)}/24"
        node.shell(f"ip address add {address} dev fast; ip link set fast up")
        self.connect(node)
        return node

    def connect(self, node):
        self.head.shell(f"ip link set {self._port(node)} up master fast")

    def cut(self, node):
        """Packets vanish, and neither end is told."""
        self.head.shell(f"ip link set {self._port(node)} nomaster")

    def close(self):
        for host in (*self.nodes, self.head):
            host.close()

    def _port(self, node):
        return f"port{self.nodes.index(node)}"
