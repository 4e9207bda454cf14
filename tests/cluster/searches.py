"""Searches of dependable length, and what their checkpoints say."""

import json
from pathlib import Path
from typing import NamedTuple

from cases import family_case, write_csv
from commands import run


class Search(NamedTuple):
    arguments: list
    checkpoint: Path

    @classmethod
    def of_size(cls, vertices, folder):
        folder.mkdir(exist_ok=True)
        case = family_case(f"sparse-uniform-{vertices}")
        # The spaces show that quoting survives the trip to the cluster.
        edges = write_csv(case, folder / "the edges.csv")
        options = ["--budget", str(case.budget), "--strategy", "exhaustive", "--epsilon", "0.7"]
        return cls(["solve", edges, *options, "--json"], folder / "the run")

    @property
    def command(self):
        return [*self.arguments, "--checkpoint", str(self.checkpoint), "--checkpoint-every", "0.2"]

    def status(self):
        """Empty until there is a checkpoint."""
        if not self.checkpoint.exists():
            return {}
        return json.loads(run("status", self.checkpoint, "--json").stdout or "{}")

    def guesses(self):
        return self.status().get("stats", {}).get("guesses_solved", 0)

    def undisturbed(self):
        return answer(json.loads(run(*self.arguments, "--workers", 1).stdout))


def small_frontier(folder):
    """A command that writes front.csv, where one process has written alone.csv."""
    case = family_case("sparse-uniform-14")
    arguments = ["frontier", write_csv(case, folder / "edges.csv")]
    alone = run(*arguments, "--workers", 1, "--output", folder / "alone.csv")
    assert alone.returncode == 0, alone.stderr
    return [*arguments, "--checkpoint", folder / "front", "--output", folder / "front.csv"]


def answer(result):
    """What `exhaustive` gives however the work is divided or interrupted."""
    keys = ("stop_reason", "indices", "weight", "upper_bound")
    return {key: result[key] for key in keys} | {"guesses": result["stats"]["guesses_solved"]}


def results_in(text):
    """The JSON objects that start a line of a job's log."""
    decoder, found, offset = json.JSONDecoder(), [], 0
    for line in text.splitlines(keepends=True):
        if line.startswith("{"):
            found.append(decoder.raw_decode(text, offset)[0])
        offset += len(line)
    return found
