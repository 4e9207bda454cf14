"""One matrix or two, from text, from the formats of the field, and from memory."""

import numpy as np
import pandas as pd
import pytest
from files import edges_of, read, saved
from scipy import io, sparse

import budgetmatch as bm

GAINS = "worker,early,late\nAnn,5,7\nBob,2,\nCy,1,4\n"
CELLS = [("Ann", "early", 5), ("Ann", "late", 7), ("Bob", "early", 2)]
CELLS += [("Cy", "early", 1), ("Cy", "late", 4)]
LONG = pd.DataFrame(CELLS, columns=["worker", "task", "weight"])


def pivot(**options):
    return LONG.pivot_table("weight", "worker", "task", **options)


def cells_of(edges):
    return [edge[:3] for edge in edges]


@pytest.mark.parametrize(
    "content",
    [
        GAINS,
        *(GAINS.replace("2,\n", f"2,{word}\n") for word in ("NA", "NaN", "inf", "-Inf", "-")),
        '"early" "late"\n"Ann" 5 7\n"Bob" 2 NA\n"Cy" 1 4\n',
        '"early","late"\n"Ann",5,7\n"Bob",2,NA\n"Cy",1,4\n',
        f"Gains by shift,,\n,,\n{GAINS},,\nSource: survey,,\n",
        f"Sum of weight,Column Labels,\n{GAINS}",
        pivot(aggfunc="sum", margins=True).to_csv(),
        pivot(margins=True).round(2).to_csv(),
        pivot(aggfunc="sum", margins=True, margins_name="Kokku").to_csv(),
        GAINS + "Total,8,11\n",
        GAINS.replace("Ann", ",(h),(h)\nAnn"),
    ],
    ids=repr,
)
def test_one_matrix(tmp_path, content):
    instance = bm.read(saved(tmp_path, content), matrix=True)
    assert cells_of(edges_of(instance)) == CELLS and len(instance._labels) == 5


def test_a_matrix_is_no_list_of_edges(tmp_path):
    with pytest.raises(bm.InputError, match="--matrix"):
        read(tmp_path, GAINS)
    with pytest.raises(bm.InputError, match="--cost-matrix"):
        bm.solve(bm.read(saved(tmp_path, GAINS), matrix=True), 5)


@pytest.mark.parametrize(
    ("content", "option", "count"),
    [("1,2,3\n4,5,9\n2,2,4", "totals", 6), (",11,12\n21,5,7\n22,2,4", "labels", 4)],
)
def test_doubt_about_a_matrix_names_its_option(tmp_path, content, option, count):
    with pytest.raises(bm.InputError, match=f"--{option}"):
        read(tmp_path, content, matrix=True)
    assert len(read(tmp_path, content, matrix=True, **{option: True})) == count


@pytest.mark.parametrize(
    "costs",
    [
        "task,Ann,Bob,Cy\nearly,50,20,10\nlate,70,,40\n",
        "worker,early,late\nAnn,50,70\nBob\u200b,20,inf\nCy,10,40\n",
    ],
)
def test_costs_go_by_their_labels(tmp_path, costs):
    found = read(tmp_path, GAINS, cost_matrix=saved(tmp_path, costs, "costs.csv"))
    assert found == [(*cell, 10 * cell[2]) for cell in CELLS]


def test_no_value_in_either_matrix_is_no_edge(tmp_path):
    found = read(tmp_path, "5,7\nNA,4", cost_matrix=saved(tmp_path, "1,inf\n3,2", "costs.csv"))
    in_memory = bm.Instance.from_matrices([[5, 7], [np.nan, 4]], [[1, np.inf], [3, 2]])
    assert found == edges_of(in_memory) == [(0, 0, 5, 1), (1, 1, 4, 2)]


def test_frames_may_be_transposed_and_hold_nan():
    found = edges_of(bm.Instance.from_matrices(pivot(), 10 * pivot().T))
    assert found == [(*cell, 10 * cell[2]) for cell in CELLS]


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.coo_matrix, sparse.csc_array])
def test_sparse_arrays(tmp_path, kind):
    weight, cost = kind(np.array([[0, 2.5, 1], [3, 0, 0]])), kind(np.array([[0, 4, 0], [5, 0, 0]]))
    edges = [(0, 1, 2.5, 4), (0, 2, 1, 0), (1, 0, 3, 5)]
    assert sorted(edges_of(bm.Instance.from_matrices(weight, cost))) == edges
    assert bm.solve(weight).weight == 5.5
    with pytest.raises(bm.InputError, match="symmetric"):
        bm.solve(kind(np.array([[0, 1], [1, 0]])))
    for suffix, write, first in (("npz", sparse.save_npz, 0), ("mtx", io.mmwrite, 1)):
        write(tmp_path / f"w.{suffix}", weight)
        write(tmp_path / f"c.{suffix}", cost)
        found = edges_of(bm.read(tmp_path / f"w.{suffix}", cost_matrix=tmp_path / f"c.{suffix}"))
        assert sorted((i - first, j - first, w, c) for i, j, w, c in found) == edges


@pytest.mark.parametrize(
    ("content", "cells", "vertices"),
    [
        ("%%MatrixMarket matrix coordinate pattern symmetric\n%\n3 3 1\n2 1", [(2, 1, 1)], 3),
        ("%%MatrixMarket matrix array real general\n2 1\n1e1\n2", [(1, 1, 10), (2, 1, 2)], 3),
        (" 2\n 5 7 2\n 4\n", [(1, 1, 5), (1, 2, 7), (2, 1, 2), (2, 2, 4)], 4),
        ("3\n1 1 5\n2 3 7\n", [(1, 1, 5), (2, 3, 7)], 6),
        ("c a path\np edge 4 2\ne 1 2 5\ne 2 3 -7\n", [(1, 2, 5), (2, 3, -7)], 4),
        ("c old Mac\rp edge 3 1\re 1 2\r", [(1, 2, 1)], 3),
        ("p asn 4 1\nn 1\nn 2\na 1 3 5\n", [(1, 3, 5)], 4),
    ],
)
def test_formats_of_the_field(tmp_path, content, cells, vertices):
    instance = bm.read(saved(tmp_path, content, "input.txt"))
    assert (cells_of(edges_of(instance)), len(instance._labels)) == (cells, vertices)
    with pytest.raises(bm.InputError, match="no costs"):
        bm.solve(instance, 1)


def test_a_dimacs_assignment_knows_its_sides(tmp_path):
    with pytest.raises(bm.InfeasibleError, match="2 cannot be paired"):
        bm.solve(saved(tmp_path, "p asn 4 1\nn 1\nn 2\na 1 3 5\n"), cover="u")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 5", "promises"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n3 1 5", "outside"),
        ("%%MatrixMarket matrix coordinate complex general\n1 1 1\n1 1 5 5", "only real"),
        ("6\n1 2 3 4 5 6\n1 2 3 4 5 6\n", "OR-Library"),
        ("p edge 2 1\ne 1 3 5\n", "line 2"),
        ("p edge 3 2\ne 1 2 5\ne 2 3\n", "line 3"),
        ("p max 2 1\na 1 2 5\n", "DIMACS problem 'max'"),
    ],
)
def test_a_damaged_file_of_the_field_is_refused(tmp_path, content, message):
    with pytest.raises(bm.InputError, match=message):
        read(tmp_path, content)
