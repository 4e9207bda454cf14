"""Checkpoints in which 8899700 saved 2805 as the optimum, where a solution weighs 2814."""

import shutil
import warnings
from pathlib import Path

import pytest

import budgetmatch as bm
from budgetmatch._cli.main import main

TESTS = Path(__file__).parents[1]
UNCONFIRMED = "bounds come from version 0.2.0"


@pytest.fixture(autouse=True)
def copies(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(TESTS / "checkpoint/format-2-false-bounds", tmp_path / "old"))


@pytest.mark.parametrize("epsilon", [0, 0.001, 0.1])
def test_resuming_refutes_the_bound_even_where_it_is_within_epsilon(epsilon):
    with pytest.warns(RuntimeWarning, match="version 0.2.0 had claimed a bound of 2805"):
        result = bm.resume("forest", epsilon=epsilon)
    assert result.weight == 2814 <= result.upper_bound
    with warnings.catch_warnings(action="error"):
        assert bm.resume("forest").weight == 2814


def test_solving_again_in_the_folder_refutes_the_bound():
    with pytest.warns(RuntimeWarning, match="had claimed a bound of 2805"):
        result = bm.solve("edges.csv", 1020, problem="forest", epsilon=0, checkpoint="forest")
    assert (result.weight, result.status) == (2814, "optimal")


@pytest.mark.parametrize(
    ("folder", "options"),
    [
        ("branching", {}),
        ("branching", {"strategy": "heaviest"}),
        ("forest", {"time_limit": 0}),
    ],
)
def test_a_bound_that_is_not_confirmed_warns_also_after_a_new_save(folder, options):
    options = options | {"problem": folder, "epsilon": 0, "checkpoint": folder, "workers": 1}
    for _ in range(2):
        with pytest.warns(RuntimeWarning, match=UNCONFIRMED):
            assert not bm.solve("edges.csv", 1020, **options).checked


def test_a_frontier_warns_also_after_a_new_save():
    for epsilon in (0, 0.01, 0):
        with pytest.warns(RuntimeWarning, match=UNCONFIRMED):
            bm.resume("frontier", epsilon=epsilon, workers=1)


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize("folder", ["forest", "frontier"])
@pytest.mark.parametrize("command", [["status"], ["report", "--output", "page.html"]])
def test_looking_at_the_folder_warns(folder, command, capsys):
    assert main([*command, folder]) == 0
    assert UNCONFIRMED in capsys.readouterr().err


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_true_bound_is_confirmed_once_and_for_all(release, capsys):
    shutil.copytree(TESTS / "released" / release / "checkpoints/forest", "true")
    assert bm.resume("true", workers=1).checked
    assert not bm.resume("true").checked
    assert main(["status", "true"]) == 0
    assert not capsys.readouterr().err
