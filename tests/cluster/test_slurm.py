"""cluster/slurm.sbatch under a real two-node Slurm."""

import re
import subprocess
from pathlib import Path

import pytest
from cluster.searches import Search, answer
from cluster.slurm_jobs import Job
from commands import COMMAND, wait_until

pytestmark = [pytest.mark.cluster, pytest.mark.xdist_group("ray-1")]


def folders_of(raylets):
    return [Path(raylet.environ()["HOME"]) for raylet in raylets.values()]


def assert_nothing_left(job, folders):
    wait_until(lambda: not job.processes(), 20)
    assert not [folder for folder in folders if folder.exists()]


def test_the_warning_signal_saves_and_requeues_to_the_right_answer(slurm, tmp_path):
    search = Search.of_size(28, tmp_path)
    job = Job(slurm, tmp_path, search.command)
    job.wait_for(lambda: search.guesses() > 100)
    folders = folders_of(job.raylets())
    # What Slurm sends before the time limit. Its own timer is only good to a minute.
    slurm("scancel", "--batch", "--signal=USR1", job.id)
    job.wait_for(lambda: "requeueing" in job.log)
    expected = search.undisturbed()

    assert job.outcome() == ("COMPLETED", 0, 1), job.log
    stopped, finished = job.results
    assert stopped["stop_reason"] == "interrupted"
    assert 100 < stopped["stats"]["guesses_solved"] < expected["guesses"]
    assert stopped["upper_bound"] >= expected["weight"]
    assert answer(finished) == expected
    assert_nothing_left(job, folders)


def test_two_jobs_share_nodes_and_scancel_ends_only_one(slurm, tmp_path):
    searches = [Search.of_size(70, tmp_path / name) for name in "ab"]
    first, second = (Job(slurm, each.checkpoint.parent, each.command) for each in searches)
    for job, search in zip((first, second), searches, strict=True):
        job.wait_for(lambda s=search: s.status().get("stats", {}).get("workers") == 2)
    raylets = [job.raylets() for job in (first, second)]
    assert [sorted(each) for each in raylets] == [["node1", "node2"]] * 2
    folders = list(map(folders_of, raylets))

    # One job's token does not open the other's Ray.
    address = re.search(r"Ray at (\S+)", second.log)[1]
    token = raylets[0]["node1"].environ()["RAY_AUTH_TOKEN"]
    refused = subprocess.run(
        [*COMMAND, *searches[0].arguments, "--address", address, "--time-limit", "60"],
        env=slurm.environment | {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": token},
        capture_output=True,
        text=True,
    )
    assert refused.returncode == 1
    assert "token" in refused.stderr.lower()
    assert token not in first.log

    slurm("scancel", first.id)
    state, _, requeues = first.outcome()
    assert (state, requeues) == ("CANCELLED", 0)
    assert [result["stop_reason"] for result in first.results] == ["interrupted"], first.log
    assert searches[0].status()["state"] == "stopped"
    assert_nothing_left(first, folders[0])

    assert second.raylets() == raylets[1]
    so_far = searches[1].guesses()
    second.wait_for(lambda: searches[1].guesses() > so_far)

    # Nor does the job depend on its second node.
    raylets[1]["node2"].kill()
    second.wait_for(lambda: "node2: task 0: Exited" in second.log)
    so_far = searches[1].guesses()
    second.wait_for(lambda: searches[1].guesses() > so_far)
    slurm("scancel", second.id)
    assert second.outcome()[0] == "CANCELLED"
    assert_nothing_left(second, folders[1])


def test_resume_with_the_users_own_time_limit_is_not_requeued(slurm, tmp_path):
    search = Search.of_size(70, tmp_path)
    begun = subprocess.run([*COMMAND, *search.command, "--workers", "1", "--time-limit", "0.1"])
    assert begun.returncode == 3
    command = ["resume", search.checkpoint.name, "--time-limit", "1", "--json"]
    job = Job(slurm, tmp_path, command, "--nodes=1")
    assert job.outcome() == ("FAILED", 3, 0), job.log
    assert [result["stop_reason"] for result in job.results] == ["time_limit"]
    assert_nothing_left(job, [])


def test_a_command_that_saves_nothing_is_refused(slurm, tmp_path):
    job = Job(slurm, tmp_path, Search.of_size(14, tmp_path).arguments)
    assert job.outcome() == ("FAILED", 2, 0)
    assert "add --checkpoint" in job.log
