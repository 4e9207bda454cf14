"""Turn the results of `peers` into tables, and a plot of cases solved against time."""

import json
from argparse import Namespace
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from ..cases import expand
from ..measuring import Add, table

Row = dict[str, Any]


def speed_up(row: Row) -> float:
    return row["peer_seconds"] / row["seconds"]


def print_table(rows: list[Row]) -> None:
    times = {"budgetmatch, ms": "", "Fastest solver, s": "", "Which": "", "Times faster": ".0f"}
    print_row = table({"Case": "", "Edges": ",", **times})
    for name in dict.fromkeys(expand(["families"]) + [row["case"] for row in rows]):
        if seeds := sorted((row for row in rows if row["case"] == name), key=lambda r: r["seed"]):
            ours = ", ".join(
                f"{1000 * r['seconds']:.0f}{'' if r['finished'] else '*'}" for r in seeds
            )
            theirs = ", ".join(f"{r['peer_seconds']:.2f}" for r in seeds)
            which = ", ".join(dict.fromkeys(r["peer"] for r in seeds))
            mean = geometric_mean(map(speed_up, seeds))
            print_row(name, seeds[0]["edges"], ours, theirs, which, mean)
    worst = min(rows, key=speed_up)
    print(
        f"\n{sum(row['finished'] for row in rows)} of {len(rows)} finish. The geometric mean is "
        f"{geometric_mean(map(speed_up, rows)):.0f} times faster, and the least is "
        f"{speed_up(worst):.1f} ({worst['case']}, seed {worst['seed']}).\n"
    )


def plot(by_epsilon: dict[float, list[Row]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    axes = figure.subplots(1, len(by_epsilon), squeeze=False)[0]
    for ax, (epsilon, rows) in zip(axes, by_epsilon.items(), strict=True):
        limit = max(row["peer_seconds"] for row in rows)
        curves = {
            "budgetmatch": [row["seconds"] for row in rows if row["finished"]],
            "fastest of HiGHS, SCIP, CP-SAT": [
                r["peer_seconds"] for r in rows if r["peer"] != "none"
            ],
        }
        for label, times in curves.items():
            solved = [*range(len(times) + 1), len(times)]
            ax.step([0.001, *sorted(times), limit], solved, where="post", label=label)
        ax.set(xscale="log", xlabel="seconds", ylabel=f"cases solved, of {len(rows)}")
        ax.set(title=f"epsilon = {epsilon:g}", xlim=(0.001, limit))
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
    )
    figure.savefig(path, dpi=100)


def add_arguments(add: Add) -> None:
    add("results", type=Path)
    add("--plot", type=Path, help="an image to write")


def run(options: Namespace) -> None:
    rows = map(json.loads, options.results.read_text().splitlines())
    latest = {(row["case"], row["seed"], row["epsilon"]): row for row in rows}.values()
    epsilons = sorted({row["epsilon"] for row in latest}, reverse=True)
    by_epsilon = {e: [row for row in latest if row["epsilon"] == e] for e in epsilons}
    for epsilon, group in by_epsilon.items():
        print(f"### epsilon = {epsilon:g}\n")
        print_table(group)
    if options.plot:
        plot(by_epsilon, options.plot)
