"""How the cluster scripts read their arguments. No Ray and no Slurm is started."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from budgetmatch._cli import solve

CLUSTER = Path(__file__).parents[2] / "cluster"
STOP_TIME = "RAY_JOB_STOP_WAIT_TIME_S"
# Prints the runtime environment that it was given, and then its other arguments.
STAND_IN_FOR_RAY = '#!/bin/sh\ncat "$4"\nshift 4\necho "arguments: $*"\n'


def folder_of(*command):
    script = ["bash", "-c", 'source "$1"; folder_of "${@:2}"', "test", CLUSTER / "slurm.sbatch"]
    return subprocess.check_output([*script, *command], text=True).strip()


@pytest.mark.parametrize(
    "command",
    [
        "resume run --output r-%a.json",
        "resume --output=r-%a.json -- run",
        "solve day-%a.csv --checkpoint run --output r-%a.json",
        "solve edges.csv --checkpoint=run-%a --checkpoint run",
        "frontier --bipartite --checkpoint=run day-%a.csv",
        "sweep --out run grid-%a.toml",
    ],
)
def test_an_index_in_another_argument_is_not_taken_for_the_folders(command):
    assert folder_of(*command.split()) == "run"


def test_the_slurm_script_knows_which_options_of_resume_take_a_value():
    commands = argparse.ArgumentParser().add_subparsers()
    solve.register(commands)
    for action in commands.choices["resume"]._actions:
        for option in set(action.option_strings) - {"-h", "--help"}:
            words = [option] if action.nargs == 0 else [option, "value"]
            assert folder_of("resume", *words, "run") == folder_of("resume", "run", *words) == "run"


@pytest.fixture
def submit(tmp_path):
    (tmp_path / "ray").write_text(STAND_IN_FOR_RAY)
    (tmp_path / "ray").chmod(0o755)
    (tmp_path / "my env.yaml").write_text("pip: [six]\nenv_vars:\n  MINE: '1'\n")
    path = f"{tmp_path}:{Path(sys.executable).parent}:{os.defpath}"

    def submit(*options):
        command = [CLUSTER / "submit-ray-job", *options, "--no-wait", "--", "resume", "/run"]
        return subprocess.run(command, env={"PATH": path}, cwd=tmp_path, capture_output=True)

    return submit


@pytest.mark.parametrize(
    ("options", "seconds"),
    [
        (["--runtime-env", "my env.yaml"], "60"),
        (["--runtime-env=my env.yaml"], "60"),
        (["--runtime-env-json", '{"pip": ["six"], "env_vars": {"MINE": "1"}}'], "60"),
        (
            [f'--runtime-env-json={{"pip":["six"],"env_vars":{{"MINE":"1","{STOP_TIME}":"9"}}}}'],
            "9",
        ),
    ],
)
def test_the_users_runtime_environment_gains_the_stop_time(submit, options, seconds):
    assert yaml.safe_load(submit(*options).stdout) == {
        "pip": ["six"],
        "env_vars": {"MINE": "1", STOP_TIME: seconds},
        "arguments": "--no-wait -- budgetmatch resume --address auto /run",
    }


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--runtime-env=absent.yaml"], b"cannot read absent.yaml"),
        (["--runtime-env-json={"], b"cannot read --runtime-env-json"),
        (["--runtime-env-json=[1]"], b"cannot read --runtime-env-json"),
        (["--runtime-env=my env.yaml", "--runtime-env-json={}"], b"either"),
        (["--runtime-env", "--"], b"needs a value"),
    ],
)
def test_a_bad_runtime_environment_is_refused(submit, options, complaint):
    refused = submit(*options)
    assert (refused.returncode, refused.stdout) == (2, b"")
    assert complaint in refused.stderr
