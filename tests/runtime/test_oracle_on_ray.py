import json
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from commands import wait_until
from runtime.searches import guesses_saved

import budgetmatch as bm
from budgetmatch._runtime import pool_choice
from budgetmatch.matroids import OracleMatroid, UniformMatroid

pytestmark = [pytest.mark.thorough, pytest.mark.xdist_group("ray-2")]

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


def test_an_oracle_that_cannot_be_sent_stays_in_this_process(monkeypatch, recwarn):
    monkeypatch.setattr(pool_choice, "RAY_START_SECONDS", 0)
    monkeypatch.setattr(pool_choice, "usable_cores", lambda: 2)
    lock = threading.Lock()

    def holds(chosen):
        # Slow until the warning, so that the search outlasts Ray's start.
        time.sleep(0 if recwarn.list else 0.01)
        with lock:
            return len(chosen) <= 4

    pair, options = (OracleMatroid(14, holds), UniformMatroid(14, 14)), {"strategy": "exhaustive"}
    result = bm.solve_intersection(*pair, range(1, 15), [1] * 14, budget=9, epsilon=0, **options)
    assert "an oracle cannot be sent" in str(recwarn.pop(RuntimeWarning).message)
    assert (result.indices, result.status, result.stats.workers) == ([10, 11, 12, 13], "optimal", 1)
