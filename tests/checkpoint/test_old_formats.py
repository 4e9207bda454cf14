"""Checkpoints as each format wrote them. Every release must finish them; never rewrite one."""

import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import budgetmatch as bm
from budgetmatch.matroids import OracleMatroid, PartitionMatroid


def copy_of(name, tmp_path):
    return shutil.copytree(Path(__file__).parent / name, tmp_path / "run")


def test_format_1_with_scopes_floats_and_decimals(tmp_path):
    folder = copy_of("format-1/adaptive", tmp_path)
    assert bm.resume(folder, time_limit=0).weight == Fraction("3632.28571428571433")
    result = bm.resume(folder, workers=1)
    assert result.weight == result.upper_bound == Fraction("3638.14285714285716")
    assert result.edges[:2] == [("r0", "r19"), ("r2", "r7")]


def test_format_1_with_tuple_labels_and_huge_integers(tmp_path):
    result = bm.resume(copy_of("format-1/exhaustive", tmp_path), workers=1)
    assert result.edges == [(("v", 0), ("v", 6)), (("v", 5), ("v", 7))]
    assert (result.weight, result.stats.guesses_solved) == (1788300000000000000000002, 78)


@pytest.mark.parametrize(
    ("name", "problem", "optimum"),
    [
        ("tree", "tree", 52531),
        ("assignment", "assignment", 105742),
        ("matroids", "intersection", 18),
    ],
)
def test_format_1_with_other_problems(tmp_path, name, problem, optimum):
    result = bm.resume(copy_of(f"format-1/{name}", tmp_path), workers=1)
    assert (result.problem, result.lower_bound, result.upper_bound) == (problem, optimum, optimum)


def test_format_1_with_an_oracle(tmp_path):
    pair = PartitionMatroid([0, 0, 1, 1, 2, 2]), OracleMatroid(6, lambda chosen: len(chosen) <= 2)
    columns = [9, 7, 8, 3, 5, 6], [5, 2, 4, 1, 2, 3]
    options = {"budget": 6, "epsilon": 0, "checkpoint": copy_of("format-1/oracle", tmp_path)}
    assert bm.solve_intersection(*pair, *columns, time_limit=0, **options).weight == 12
    assert bm.solve_intersection(*pair, *columns, workers=1, **options).indices == [1, 2]


def test_format_1_that_holds_no_edges_as_its_tree(tmp_path):
    result = bm.resume(copy_of("format-1/spoiled-tree", tmp_path), workers=1)
    assert (result.indices, result.weight, result.cost, result.status) == ([0, 1], 10, 2, "optimal")
