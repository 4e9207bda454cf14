"""Searches of dependable length, as arguments for the command."""

import json

from cases import endless_case, family_case, write_csv
from commands import run

from budgetmatch._checkpoint.folder import Folder


def finite(folder):
    case = family_case("sparse-uniform-28")
    return _solve(case, folder, "--strategy=exhaustive", "--epsilon=0.7")


def endless(folder):
    return _solve(endless_case(), folder, "--strategy=heaviest", "--epsilon=0")


def _solve(case, folder, *options):
    file = write_csv(case, folder / "edges.csv")
    return ["solve", file, f"--budget={case.budget}", *options, "--json", "--quiet"]


def saving(folder):
    return [f"--checkpoint={folder / 'saved'}", "--checkpoint-every=0.1"]


def saved_state(folder):
    try:
        return Folder(folder / "saved").saved_state()
    except ValueError:
        return None


def guesses_saved(folder):
    return state.work.guesses_solved if (state := saved_state(folder)) else 0


def status(folder):
    return json.loads(run("status", folder / "saved", "--json").stdout)


def outcome(output):
    """What must not depend on where the search ran, or on what went wrong."""
    result = json.loads(output)
    return result["indices"], result["upper_bound"], result["stats"]["guesses_solved"]


def error_line(returncode, errors):
    assert returncode == 1, errors
    (line,) = errors.splitlines()
    assert line.startswith("budgetmatch: error: ")
    return line
