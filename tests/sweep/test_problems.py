"""Sweeps of other problems than matching."""

import math
from fractions import Fraction

import pytest
from cases import write_csv
from report.problem_cases import PROBLEMS, problem_case
from sweep.experiments import Sweep

from budgetmatch._cli.main import main
from budgetmatch._search.tree import reduced_instance
from budgetmatch._sweep.experiment import read_experiment

KEYS = {
    "forest": "problem = 'forest'",
    "branching": "problem = 'branching'",
    "assignment": "problem = 'assignment'\ncapacity = [2, 1]",
    "tree": "problem = 'tree'",
    "lightest tree": "problem = 'tree'\nminimize = true",
}
TRIANGLE = "u,v,weight,cost\na,b,1,5\nb,c,2,4\nc,a,5,1.5\n"
FILE = "[[instances]]\nfiles = 'edges.csv'\n"


@pytest.mark.parametrize("name", PROBLEMS)
def test_shares_bounds_and_guesses_agree_with_brute_force(tmp_path, name):
    cases = [problem_case(name, kind, 1) for kind in ("ties", "near-huge")]
    for at, (case, _) in enumerate(cases):
        write_csv(case, tmp_path / f"{at}.csv")
    grid = "budget_shares = [1, 0.9]\nepsilons = 0.5\nstrategies = 'exhaustive'"
    files = "[[instances]]\nfiles = '*.csv'\nbipartite = false"
    sweep = Sweep(tmp_path, f"{grid}\n{KEYS[name]}\n{files}")
    sweep.run()
    sign = -1 if name == "lightest tree" else 1
    assert len(sweep.rows()) == 4
    for row in sweep.rows():
        case, solutions = cases[int(row["instance"][0])]
        _, free_cost = max(solutions.values(), key=lambda totals: (sign * totals[0], -totals[1]))
        budget = Fraction(row["budget"])
        assert budget == Fraction(row["budget_share"]) * free_cost
        assert row["problem"] == PROBLEMS[name]["problem"]
        weights = [weight for weight, cost in solutions.values() if cost <= budget]
        if not weights:
            assert row["error"].endswith(f" {min(cost for _, cost in solutions.values())}")
            continue
        totals = solutions[tuple(sweep.matching(row)["indices"])]
        assert totals == (int(row["weight"]), int(row["cost"]))
        optimum = sign * max(sign * weight for weight in weights)
        assert int(row["lower_bound"]) <= optimum <= int(row["upper_bound"])
        assert row["weight"] == row["upper_bound" if sign < 0 else "lower_bound"]
        pairs_at_most = sum(math.comb(len(case.u), size) for size in range(3))
        assert int(row["guesses_solved"]) <= int(row["guesses_possible"]) <= pairs_at_most


def test_a_table_overrides_the_top_and_every_setting_has_its_own_id(tmp_path):
    tables = {
        "": ", lightest tree",
        "problem = 'tree'": ", lightest tree",
        "minimize = false": ", tree",
        "problem = 'matching'": "",
        "problem = 'matching'\nmultiplier_search = 'megiddo'": ", megiddo",
        "problem = 'assignment'": ", assignment with capacity 1",
        "problem = 'assignment'\ncapacity = 1": ", assignment with capacity 1",
        "problem = 'assignment'\ncapacity = [1, 2]": ", assignment with capacity 1 and 2",
    }
    text = "".join(f"{FILE}{keys}\n" for keys in tables)
    sweep = Sweep(tmp_path, f"budgets = 5\n{KEYS['lightest tree']}\n{text}")
    assert [cell.description for cell in read_experiment(sweep.file, sweep.out).cells] == [
        f"edges.csv, budget 5, epsilon 0.001, adaptive{end}"
        for end in dict.fromkeys(tables.values())
    ]


def test_an_input_that_does_not_fit_its_problem_fails_in_its_own_words(tmp_path):
    (tmp_path / "edges.csv").write_text(TRIANGLE)
    text = "".join(f"{FILE}problem = '{name}'\n" for name in ("tree", "assignment", "forest"))
    sweep = Sweep(tmp_path, f"budgets = 5\n{text}")
    assert sweep.run() == 1
    tree, assignment, forest = sweep.rows()
    assert (tree["status"], tree["problem"]) == ("failed", "tree")
    assert tree["error"].endswith("the least that would do is 5.5")
    assert "'a' is joined to an odd cycle" in assignment["error"]
    assert main(["verify", str(tmp_path / "edges.csv"), str(sweep.matching_path(forest))]) == 0


def test_the_multiplier_search_is_the_one_asked_for(tmp_path, monkeypatch):
    calls, search = [], reduced_instance.search_parametrically
    monkeypatch.setattr(
        reduced_instance, "search_parametrically", lambda *a: calls.append(a) or search(*a)
    )
    (tmp_path / "edges.csv").write_text(TRIANGLE)
    sweep = Sweep(tmp_path, f"budgets = 8\n{KEYS['lightest tree']}\n{FILE}")
    assert (sweep.run(), calls) == (0, [])
    sweep.edit("minimize", "multiplier_search = 'megiddo'\nminimize")
    assert sweep.run() == 0 and calls
    (row,) = sweep.rows()
    assert (row["multiplier_search"], row["minimize"], row["weight"]) == ("megiddo", "true", "6")


def test_a_tree_of_the_least_possible_merit_is_still_a_tree(tmp_path):
    (tmp_path / "edges.csv").write_text("u,v,weight,cost\na,b,5,1\nb,c,5,1\nc,a,1,9\n")
    sweep = Sweep(tmp_path, f"budgets = 2\n{KEYS['lightest tree']}\n{FILE}")
    assert sweep.run() == 0
    assert [(row["weight"], row["chosen"]) for row in sweep.answers()] == [("10", [0, 1])]
