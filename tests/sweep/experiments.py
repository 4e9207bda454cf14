"""Experiments for the tests, and what their folders hold."""

import csv
import json
from decimal import Decimal

from cases import endless_case, write_csv

from budgetmatch._checkpoint.folder import Folder
from budgetmatch._cli.main import main

# Enough guesses to be sharded, and the same work however it is divided.
LONG_CELL = """
[[instances]]
families = "sparse-uniform-12"
budget_shares = 0.5
epsilons = 0.7
strategies = "exhaustive"
"""
SMALL_CELLS = """
[[instances]]
families = ["sparse-uniform-12", "dense-strong-8"]
seeds = [0, 1]
budget_shares = [0.3, 0.6]
epsilons = [0.1, 0]
strategies = ["adaptive", "heaviest"]
"""


class Sweep:
    def __init__(self, folder, text="", out="out"):
        self.folder, self.file, self.out = folder, folder / f"{out}.toml", folder / out
        self.file.write_text(text)

    @property
    def command(self):
        return ["sweep", str(self.file), "--out", str(self.out)]

    def run(self, *options):
        """In this process, without Ray. Returns the exit status."""
        return main([*self.command, "--workers=1", *options])

    def edit(self, old, new):
        assert old in self.file.read_text()
        self.file.write_text(self.file.read_text().replace(old, new))

    def rows(self, name="results.csv"):
        with (self.out / name).open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def answers(self):
        """The rows with their chosen edges, timings aside."""
        return [
            row | {"seconds": None, "workers": None, "chosen": self.matching(row).get("indices")}
            for row in self.rows()
        ]

    def matching_path(self, row):
        return self.out / "matchings" / f"{row['cell']}.json"

    def matching(self, row):
        if row["status"] == "failed":
            return {}
        return json.loads(self.matching_path(row).read_text(), parse_float=Decimal)

    @property
    def log(self):
        return self.out / "sweep-rows.log"

    def logged(self):
        return self.log.read_bytes().count(b"\n") if self.log.exists() else 0

    def checkpoints(self):
        return sorted(self.out.glob("checkpoints/*"))

    def saved_states(self):
        return [state for path in self.checkpoints() if (state := Folder(path).read_state())]

    def guesses_saved(self):
        return sum(state.work.guesses_solved for state in self.saved_states())


def endless_cell(folder):
    case = endless_case()
    write_csv(case, folder / "endless.csv")
    return f"""
[[instances]]
files = "endless.csv"
budgets = {case.budget}
epsilons = 0
strategies = "heaviest"
"""
