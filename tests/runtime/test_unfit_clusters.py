"""A cluster that cannot do the work is reported in one line."""

import subprocess

import pytest
from commands import run
from runtime.installs import Install
from runtime.loopback_cluster import free_port
from runtime.searches import endless, error_line, finite, outcome, saving, status

from budgetmatch import __version__

pytestmark = pytest.mark.xdist_group("ray-1")

FAULT = """
_sound_expand = expand

def expand(ledger, node):
    if len(node.guessed) == 2:
        {}
    return _sound_expand(ledger, node)
"""


@pytest.fixture(scope="module")
def odd_node(cluster, install):
    """Each run gets new workers there, which import what is installed by then."""
    cluster.add_node(install.python)
    return install


def complaint(arguments, address, environment):
    done = run(*arguments, f"--address={address}", "--time-limit=120", env=environment)
    return error_line(done.returncode, done.stderr)


def test_an_unreachable_address_even_where_the_root_suffices(cluster, tmp_path):
    address = f"127.0.0.1:{free_port()}"
    line = complaint([*finite(tmp_path), "--strategy=adaptive"], address, cluster.environment)
    assert f"{address}: it is unreachable" in line


@pytest.mark.parametrize("address", ["local", "127.0.0.1:port", "auto"])
def test_a_malformed_address_starts_no_ray(cluster, tmp_path, address):
    environment = cluster.environment | {"RAY_ADDRESS": "local"}
    assert "HOST:PORT" in complaint(endless(tmp_path), address, environment)


@pytest.mark.parametrize("token", [{}, {"RAY_AUTH_TOKEN": "0" * 64}], ids=["missing", "wrong"])
def test_a_bad_token(cluster, tmp_path, token):
    environment = {k: v for k, v in cluster.environment.items() if k != "RAY_AUTH_TOKEN"} | token
    line = complaint(endless(tmp_path), cluster.address, environment)
    assert "token is missing or was rejected" in line


def test_another_version_of_ray(cluster, tmp_path):
    client = Install(tmp_path / "client")
    client.add_budgetmatch()
    client.relabel_ray("2.0.1")
    command = [client.python, "-m", "budgetmatch", *endless(tmp_path), "--address", cluster.address]
    done = subprocess.run(
        command, env=cluster.environment, capture_output=True, text=True, timeout=120
    )
    line = error_line(done.returncode, done.stderr)
    assert "version mismatch" in line
    assert "this is Ray 2.0.1 on Python 3" in line


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("raise ZeroDivisionError('bad\\nnode')", "3 times: ZeroDivisionError: bad node"),
        ("import os; os.kill(os.getpid(), 9)", "8 times: WorkerCrashedError"),
    ],
    ids=["raises", "crashes"],
)
@pytest.mark.thorough
def test_a_shard_that_keeps_failing_stays_open(
    cluster, odd_node, undisturbed, tmp_path, fault, cause
):
    odd_node.add_budgetmatch("_search/strategies.py", FAULT.format(fault))
    line = complaint([*finite(tmp_path), *saving(tmp_path)], cluster.address, cluster.environment)
    assert f"a shard failed {cause}" in line
    assert status(tmp_path)["state"] == "stopped"
    resumed = run("resume", tmp_path / "saved", "--workers=1", "--json")
    assert outcome(resumed.stdout) == undisturbed


@pytest.mark.thorough
def test_a_node_without_budgetmatch(cluster, odd_node, tmp_path):
    odd_node.remove_budgetmatch()
    line = complaint(endless(tmp_path), cluster.address, cluster.environment)
    assert "cannot import budgetmatch: No module named 'budgetmatch'" in line


@pytest.mark.thorough
def test_another_budgetmatch_is_found_even_on_a_node_that_is_not_needed(
    cluster, odd_node, tmp_path
):
    odd_node.add_budgetmatch("_base/version.py", '__version__ = "0.0.1"\n')
    sound = cluster.add_node()
    line = complaint([*endless(tmp_path), "--workers=1"], cluster.address, cluster.environment)
    cluster.kill(sound)
    assert f"has budgetmatch 0.0.1, but this is {__version__}" in line
