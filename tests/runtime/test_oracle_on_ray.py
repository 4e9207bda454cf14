import json
import subprocess
import sys
from pathlib import Path

from commands import wait_until
from runtime.searches import guesses_saved

SCRIPT = [sys.executable, str(Path(__file__).with_name("oracle_run.py"))]


def test_an_oracle_run_that_is_killed_on_ray_resumes_on_ray(tmp_path):
    *undisturbed, guesses, _ = json.loads(subprocess.check_output([*SCRIPT, "1"]))
    on_ray = [*SCRIPT, "2", tmp_path / "saved"]
    with subprocess.Popen(on_ray) as process:
        try:
            wait_until(lambda: guesses_saved(tmp_path) > 10 or process.poll() is not None)
        finally:
            process.kill()
    assert 10 < guesses_saved(tmp_path) < guesses
    assert json.loads(subprocess.check_output(on_ray)) == [*undisturbed, guesses, 2]
