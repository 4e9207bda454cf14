"""Frames and Series are paired by their labels."""

import pandas as pd
import polars as pl
import pytest

import budgetmatch as bm
from budgetmatch.matroids import GraphicMatroid, LinearMatroid, PartitionMatroid, UniformMatroid

WEIGHT = pd.DataFrame([[9, 1], [1, 2]], index=["Ada", "Bea"], columns=["early", "late"])
COST = pd.DataFrame([[8, 7], [2, 1]], index=["Ada", "Bea"], columns=["early", "late"])
EDGES = pd.DataFrame(
    {"u": list("ace"), "v": list("bdf"), "weight": [9, 5, 3], "cost": [4, 2, 1]}, index=list("xyz")
)
SHIFTS = bm.Instance.from_arrays([1, 1, 2], ["mon", "tue", "tue"], [5, 4, 3], [1, 1, 1])


def best(instance, budget, **options):
    return bm.solve(instance, budget, epsilon=0, workers=1, **options).edges


@pytest.mark.parametrize("cost", [COST, COST[::-1], COST.iloc[:, ::-1], COST.iloc[::-1, ::-1]])
def test_frames_in_any_order_mean_the_same(cost):
    instance = bm.Instance.from_matrices(WEIGHT, cost)
    assert best(instance, 1) == [("Bea", "late")]
    assert best(instance, 8) == [("Ada", "early")]


def test_polars_columns_are_paired_by_name():
    weight, cost = pl.DataFrame({"a": [9], "b": [1]}), pl.DataFrame({"b": [1], "a": [8]})
    assert best(bm.Instance.from_matrices(weight, cost), 1) == [(0, "b")]


def test_an_empty_cell_moves_with_its_labels():
    weight, cost = WEIGHT.astype(object), COST.astype(object)
    weight.loc["Ada", "early"] = cost.loc["Ada", "early"] = None
    assert best(bm.Instance.from_matrices(weight, cost[::-1]), 8) == [("Bea", "late")]


@pytest.mark.parametrize(
    ("cost", "message"),
    [
        (COST.rename(index={"Bea": "Cy"}), "'Bea' is in the rows of weight but not"),
        (COST.rename(columns={"late": "night"}), "'late' is in the columns of weight but not"),
        (COST.rename(index={"Bea": "Ada"}), "'Ada' is repeated in the rows of cost"),
    ],
)
def test_frames_with_other_labels_are_refused(cost, message):
    with pytest.raises(bm.InputError, match=message):
        bm.Instance.from_matrices(WEIGHT, cost)


@pytest.mark.parametrize("shuffled", list(EDGES))
def test_series_in_any_order_mean_the_same(shuffled):
    columns = {name: EDGES[name][::-1] if name == shuffled else EDGES[name] for name in EDGES}
    assert sorted(best(bm.Instance.from_arrays(**columns), 3)) == [("c", "d"), ("e", "f")]


def test_series_with_other_labels_are_refused():
    with pytest.raises(bm.InputError, match="'z' is in u but not in cost"):
        bm.Instance.from_arrays(EDGES.u, EDGES.v, EDGES.weight, EDGES.cost.rename({"z": "q"}))


def test_a_default_index_is_a_label_only_where_it_corresponds():
    plain = EDGES.reset_index(drop=True)
    by_label = bm.Instance.from_arrays(plain.u, plain.v, plain.weight, plain.cost.sort_values())
    with pytest.warns(RuntimeWarning, match="paired by position"):
        by_position = bm.Instance.from_arrays(EDGES.u, EDGES.v, EDGES.weight, plain.cost)
    assert best(by_label, 1) == best(by_position, 1) == [("e", "f")]


def test_the_keys_of_a_mapping_are_not_taken_for_numbers():
    with pytest.raises(bm.InputError, match="weight must be a sequence"):
        bm.Instance.from_arrays([0], [1], {7: 2}, [1])


@pytest.mark.parametrize(
    "second",
    [
        PartitionMatroid(pd.Series(["b", "a", "a"], index=list("zyx"))),
        GraphicMatroid(pd.DataFrame([[1, 2], [0, 1], [0, 1]], index=list("zyx"))),
        LinearMatroid(pd.DataFrame([[0, 1, 1], [1, 0, 0]], columns=list("zyx"))),
    ],
)
def test_the_parts_of_an_intersection_are_paired_by_label(second):
    first = PartitionMatroid(pd.Series([0, 1, 2], index=list("xyz")))
    result = bm.solve_intersection(first, second, EDGES.weight[::-1], EDGES.cost, budget=6)
    assert (result.indices, result.weight) == ([0, 2], 12)


def test_the_capacities_of_blocks_are_read_by_label():
    blocks = PartitionMatroid([0, 0, 1], pd.Series({1: 0, 0: 2}))
    result = bm.solve_intersection(blocks, UniformMatroid(3, 3), [1, 1, 5], [0, 0, 0], budget=0)
    assert result.indices == [0, 1]


def test_the_capacities_of_vertices_are_read_by_label():
    capacity = pd.Series({2: 0, 1: 2})
    assert best(SHIFTS, 9, problem="assignment", capacity=capacity) == [(1, "mon"), (1, "tue")]


@pytest.mark.parametrize(
    ("capacity", "message"),
    [
        ({"1": 2}, "capacity for '1', but the vertex is 1"),
        ({1: 2, "Mon ": 2}, "but the vertex is 'mon'"),
        (pd.Series([2, 2], index=["Ada", "Bea"]), "labels such as 'Ada'"),
        (pd.Series([2, 3], index=[1, 1]), "1 is repeated in capacity"),
    ],
)
def test_capacities_that_miss_their_vertices_are_refused(capacity, message):
    with pytest.raises(bm.InputError, match=message):
        best(SHIFTS, 9, problem="assignment", capacity=capacity)
