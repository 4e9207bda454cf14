"""Jobs of cluster/slurm.sbatch, seen through Slurm's own commands."""

import contextlib
import re
import subprocess
import time
from pathlib import Path

import psutil
from cluster.searches import results_in
from commands import wait_until

SCRIPT = Path(__file__).parents[2] / "cluster/slurm.sbatch"


class Slurm:
    def __init__(self, environment):
        self.environment = environment

    def __call__(self, *command):
        options = {"env": self.environment, "text": True, "timeout": 60}
        return subprocess.check_output(list(map(str, command)), **options).strip()


class Job:
    def __init__(self, slurm, folder, command, *options):
        self.slurm, self._log = slurm, folder / "job.log"
        # The usual limit on descriptors, which a job inherits.
        sbatch = ["prlimit", "--nofile=1024:", "sbatch", "--parsable", "--cpus-per-task=1"]
        sbatch.append(f"--output={self._log}")
        self.id = slurm(*sbatch, f"--chdir={folder}", *options, SCRIPT, *command)

    @property
    def log(self):
        return self._log.read_text() if self._log.exists() else ""

    @property
    def results(self):
        return results_in(self.log)

    @property
    def record(self):
        return dict(re.findall(r"(\w+)=(\S*)", self.slurm("scontrol", "show", "job", self.id)))

    def ended(self):
        return self.record["JobState"] not in ("PENDING", "RUNNING", "COMPLETING")

    def wait_for(self, condition):
        def met():
            # Polling any faster would take the job's CPU.
            time.sleep(0.5)
            ended = self.ended()
            value = condition()
            assert value or not ended, self.log
            return value

        return wait_until(met, 240)

    def outcome(self):
        """Wait for the end; then the state, the exit status and the number of requeues."""
        self.wait_for(self.ended)
        record = self.record
        return record["JobState"], int(record["ExitCode"].split(":")[0]), int(record["Restarts"])

    def processes(self):
        found = []
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                variables = process.environ()
                ours = variables.get("SLURM_CONF") == self.slurm.environment["SLURM_CONF"]
                if ours and variables.get("SLURM_JOB_ID") == self.id:
                    found.append(process)
        return found

    def make_read_only(self, folder):
        """For Slurm's jobs alone."""
        raylet = self.raylets()["node1"]
        enter = ["nsenter", f"--target={raylet.pid}", "--mount"]
        self.slurm(*enter, "mount", "--bind", "--read-only", folder, folder)

    def raylets(self):
        """By node."""
        found = {}
        for process in self.processes():
            with contextlib.suppress(psutil.Error):
                if process.name() == "raylet":
                    found[process.environ()["SLURMD_NODENAME"]] = process
        return found
