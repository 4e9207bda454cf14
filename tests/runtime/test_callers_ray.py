import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from budgetmatch._runtime.ray.loopback import make_home, quiet_environment
from budgetmatch._runtime.ray.session import end_session

pytestmark = pytest.mark.xdist_group("ray-1")


@pytest.mark.thorough
def test_the_callers_ray_is_used_quietly_and_left_running_with_no_shard_on_it():
    home = make_home()
    program = subprocess.Popen(
        [sys.executable, "-m", "runtime.callers_ray"],
        cwd=Path(__file__).parents[1],
        env=quiet_environment(home),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )
    try:
        output, _ = program.communicate(timeout=300)
    finally:
        end_session(program.pid)
        program.wait()
        shutil.rmtree(home, ignore_errors=True)
    assert program.returncode == 0, output
    assert "Mailbox" not in output and "Unhandled error" not in output
    assert "drivers: 1" in output
