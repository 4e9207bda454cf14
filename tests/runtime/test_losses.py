"""Workers, nodes and the head die under a search."""

import json
import time

import pytest
from commands import run, wait_until
from runtime.processes import alive, descendants, searching
from runtime.searches import (
    endless,
    error_line,
    finite,
    guesses_saved,
    outcome,
    saved_state,
    saving,
    status,
)

pytestmark = [pytest.mark.thorough, pytest.mark.xdist_group("ray-2")]


def test_killed_workers_and_nodes_cost_only_their_slices(cluster, start, undisturbed, tmp_path):
    node = cluster.add_node()
    arguments = [*finite(tmp_path), *saving(tmp_path), f"--address={cluster.address}"]
    command = start(*arguments, env=cluster.environment)
    wait_until(lambda: guesses_saved(tmp_path))
    # There is one worker, so the blows fall on one shard: more of them than Ray would forgive.
    for _ in range(5):
        worker = wait_until(lambda: descendants(command) and searching(descendants(node)))[0]
        worker.kill()
        wait_until(lambda worker=worker: not alive([worker]))
    wait_until(lambda: descendants(command) and searching(descendants(node)))
    cluster.kill(node)
    assert 0 < guesses_saved(tmp_path) < undisturbed[-1]

    newcomer = cluster.add_node()
    output, errors = command.communicate(timeout=200)
    cluster.kill(newcomer)
    assert (command.returncode, errors) == (0, "")
    assert outcome(output) == undisturbed


def test_a_long_root_waits_for_no_worker_and_is_saved_as_it_goes(cluster, start, tmp_path):
    arguments = [*endless(tmp_path), "--strategy=adaptive", *saving(tmp_path)]
    command = start(*arguments, f"--address={cluster.address}", env=cluster.environment)
    # A save may also fall between the root's first solution and its better ones.
    state = wait_until(lambda: (x := saved_state(tmp_path)) and x.weight > 0.999 * x.budget and x)
    command.terminate()
    result = json.loads(command.communicate(timeout=60)[0])
    assert (command.returncode, state.work.guesses_solved) == (3, 0)
    assert result["weight"] >= state.weight > 0.999 * result["budget"]
    assert result["upper_bound"] <= state.bound <= result["budget"]
    assert status(tmp_path)["weight"] == result["weight"]


def test_a_signal_soon_after_the_loss_of_ray_is_a_stop(cluster, start, tmp_path):
    """The order of a preemption under Slurm."""
    node = cluster.add_node()
    arguments = [*endless(tmp_path), *saving(tmp_path), f"--address={cluster.address}"]
    command = start(*arguments, env=cluster.environment)
    wait_until(lambda: searching(descendants(node)))
    descendants(command)[0].kill()
    time.sleep(1)
    command.terminate()
    output, errors = command.communicate(timeout=60)
    cluster.kill(node)
    assert (command.returncode, errors) == (3, "")
    assert json.loads(output)["weight"] == status(tmp_path)["weight"]


def test_losing_the_head_stops_the_run_with_a_checkpoint(cluster, start, tmp_path):
    """Last in this file, since it ends the cluster."""
    node = cluster.add_node()
    arguments = [*endless(tmp_path), f"--address={cluster.address}"]
    command = start(*arguments, f"--checkpoint={tmp_path / 'saved'}", env=cluster.environment)
    wait_until(lambda: searching(descendants(node)))
    driver = descendants(command)
    cluster.kill(cluster.head)

    output, errors = command.communicate(timeout=120)
    assert json.loads(output)["weight"] == status(tmp_path)["weight"] > 0
    assert "lost the Ray cluster" in error_line(command.returncode, errors)
    assert not alive(driver)
    assert status(tmp_path)["state"] == "stopped"
    assert run("resume", tmp_path / "saved", "--workers=1", "--time-limit=0.1").returncode == 3
