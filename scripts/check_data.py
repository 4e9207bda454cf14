"""Check the installed command against public instances with known optima.

The data folder holds matching.csv, with the columns file, budget and optimum. Each answer is
rechecked from its input file in exact arithmetic, with no code from the package.
"""

import argparse
import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

ROADS = "chicago-roads.csv"
ROADS_EPSILON = "0.001"
FRONTS = ("tuyttens-10", "tuyttens-30", "pedersen-15")

ASSIGNMENTS = ("tuyttens", "pedersen")


class Run(NamedTuple):
    file: Path
    budget: str
    optimum: Fraction
    epsilon: str
    workers: int | None


class CheckFailed(Exception):
    pass


def require(condition: bool, message: str) -> None:
    if not condition:
        raise CheckFailed(message)


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def plan_runs(folder: Path, epsilon: str) -> list[Run]:
    runs = [
        Run(folder / row["file"], row["budget"], Fraction(row["optimum"]), epsilon, None)
        for row in read_rows(folder / "matching.csv")
    ]
    roads = [run for run in runs if run.file.name == ROADS]
    if not roads:
        sys.exit(f"{folder / 'matching.csv'} does not list {ROADS}")
    return runs + [run._replace(epsilon=ROADS_EPSILON, workers=n) for n in (1, 2) for run in roads]


def solve(command: str, run: Run, time_limit: float) -> dict[str, Any]:
    arguments = [command, "solve", str(run.file), "--budget", run.budget, "--epsilon", run.epsilon]
    arguments += ["--time-limit", str(time_limit), "--json", "--quiet"]
    if run.workers:
        arguments += ["--workers", str(run.workers)]
    done = subprocess.run(arguments, capture_output=True, text=True)
    # Status 3 is an early stop, whose answer and bound must still be true.
    require(done.returncode in (0, 3), f"exit status {done.returncode}: {done.stderr.strip()}")
    try:
        result: dict[str, Any] = json.loads(done.stdout, parse_float=Fraction)
    except ValueError as error:
        raise CheckFailed(f"the output is not JSON: {error}") from error
    stopped_early = result["status"] == "feasible"
    require((done.returncode == 3) == stopped_early, "exit status and result disagree")
    return result


def check(run: Run, result: dict[str, Any]) -> None:
    rows, indices = read_rows(run.file), result["indices"]
    require(all(0 <= i < len(rows) for i in indices), "an index is out of range")
    require(indices == sorted(indices), "the edges are not in input order")
    chosen = [rows[i] for i in indices]
    ends = [row[end] for row in chosen for end in ("u", "v")]
    require(len(set(ends)) == len(ends), "the edges are not a matching")
    reported_ends = [str(end) for edge in result["edges"] for end in edge]
    require(reported_ends == ends, "edges and indices disagree")

    weight, cost = (sum(Fraction(row[key]) for row in chosen) for key in ("weight", "cost"))
    bound = result["upper_bound"]
    require((result["weight"], result["cost"]) == (weight, cost), "the totals are wrong")
    require(cost <= Fraction(run.budget), "the budget is exceeded")
    require(weight <= run.optimum, "the weight exceeds the known optimum")
    require(bound >= run.optimum, "the bound is below the known optimum")
    require((result["status"] == "optimal") == (weight == bound), "status and bound disagree")
    require(result["status"] != "feasible", f"stopped early at gap {float(result['gap']):.2g}")
    require(weight >= (1 - Fraction(run.epsilon)) * bound, "the gap exceeds epsilon")


def missing_from_front(command: str, runs: list[Run]) -> list[str]:
    """The budgets of one file's published points that its exact frontier lacks."""
    arguments = [command, "frontier", str(runs[0].file), "--epsilon", "0", "--json"]
    points = json.loads(subprocess.run(arguments, stdout=subprocess.PIPE, check=True).stdout)
    front = {(point["cost"], point["weight"]) for point in points}
    return [run.budget for run in runs if (Fraction(run.budget), run.optimum) not in front]


def is_the_lightest_assignment(command: str, run: Run) -> bool:
    """The authors' own question. Their files hold a large constant minus each weight."""
    rows = read_rows(run.file)
    top, size = max(int(row["weight"]) for row in rows), len({row["u"] for row in rows})
    lines = [f"{x['u']},{x['v']},{top - int(x['weight'])},{x['cost']}\n" for x in rows]
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
        file.writelines(["u,v,weight,cost\n", *lines])
        file.flush()
        arguments = [command, "solve", file.name, "--budget", run.budget, "--epsilon", "0"]
        arguments += ["--minimize", "--cover", "all", "--workers", "1", "--json"]
        result = json.loads(subprocess.run(arguments, stdout=subprocess.PIPE, check=True).stdout)
    chosen = [rows[index] for index in result["indices"]]
    return (
        len({x[end] for x in chosen for end in "uv"}) == 2 * len(chosen) == 2 * size
        and sum(int(x["cost"]) for x in chosen) <= int(run.budget)
        and sum(int(x["weight"]) for x in chosen) == run.optimum
        and result["lower_bound"] == result["weight"] == size * top - run.optimum
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that holds matching.csv")
    parser.add_argument("--epsilon", default="0.05", help="for every row (default: %(default)s)")
    parser.add_argument(
        "--time-limit", type=float, default=120, help="seconds for each run (default: %(default)s)"
    )
    options = parser.parse_args()
    if not (options.folder / "matching.csv").is_file():
        parser.error(f"{options.folder} holds no matching.csv")
    path = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    command = shutil.which("budgetmatch", path=path)
    if command is None:
        parser.error("the budgetmatch command is not installed")

    runs = plan_runs(options.folder, options.epsilon)
    failures = 0
    for run in runs:
        began = time.monotonic()
        try:
            result = solve(command, run, options.time_limit)
            check(run, result)
            outcome = f"{result['status']}, gap {float(result['gap']):.2g}"
        except CheckFailed as failure:
            failures += 1
            outcome = f"FAILED: {failure}"
        print(
            f"{run.file.stem:<18} budget {run.budget:<12} epsilon {run.epsilon:<6}"
            f" workers {run.workers or 'auto':<4} {time.monotonic() - began:6.1f} s  {outcome}",
            flush=True,
        )
    for name in FRONTS:
        missing = missing_from_front(command, [run for run in runs if run.file.stem == name])
        failures += bool(missing)
        print(f"{name:<18} frontier", f"FAILED at {missing}" if missing else "holds its points")
    assignments = [run for run in runs if run.file.stem.startswith(ASSIGNMENTS)]
    for run in assignments:
        began, right = time.monotonic(), is_the_lightest_assignment(command, run)
        failures += not right
        print(
            f"{run.file.stem:<18} budget {run.budget:<12} lightest, cover all"
            f" {time.monotonic() - began:6.2f} s  {'optimal' if right else 'FAILED'}"
        )
    print(
        f"data: {len(runs) + len(FRONTS) + len(assignments) - failures} passed, {failures} failed"
    )
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
