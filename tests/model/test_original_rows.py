"""`to_frame(original=True)` gives the chosen rows of the input as they came."""

import copy
import pickle
from datetime import date

import networkx as nx
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import budgetmatch as bm
from budgetmatch._search.task import Formulation

COLUMNS = {
    "remark": ["private", None, "c"],
    "u": ["Ada", "Ada", "Bea"],
    "v": ["early", "late", "early"],
    "weight": [1.5, 5.0, 4.0],
    "cost": [1, 2, 3],
    "badge": [1, 2**60 + 1, None],
    "day": [date(2024, 5, at) for at in (1, 2, 3)],
}
CHOSEN = {name: cells[1:] for name, cells in COLUMNS.items()}


def staff():
    frame = pd.DataFrame(COLUMNS | {"badge": pd.array(COLUMNS["badge"], "Int64")})
    return frame.astype({"v": "category", "weight": "float32"}).set_axis([70, 50, 50])


def original(data, *library, **options):
    return bm.solve(data, 5, workers=1, **options).to_frame(*library, original=True)


FRAMES = {
    "pandas": staff,
    "multi-index": lambda: staff().set_index(["day", "remark"]),
    "polars": lambda: pl.DataFrame(COLUMNS, schema_overrides={"v": pl.Categorical}),
    "arrow": lambda: pa.table(COLUMNS),
    "arrow batch": lambda: pa.record_batch(COLUMNS),
    "arrow views": lambda: pa.table(pl.DataFrame(COLUMNS)),
}
each_frame = pytest.mark.parametrize("make", FRAMES.values(), ids=FRAMES)


def assert_same(found, expected):
    assert type(found) is type(expected)
    assert found.equals(expected)
    assert getattr(found, "schema", None) == getattr(expected, "schema", None)


@each_frame
@pytest.mark.parametrize("entrance", [lambda frame: frame, bm.Instance.from_frame])
def test_a_frame_keeps_its_library_index_columns_and_types(make, entrance):
    assert_same(original(entrance(make())), make()[1:])


@each_frame
def test_each_point_of_a_frontier_has_its_rows(make, tmp_path):
    for _ in range(2):
        points = bm.frontier(make(), 0, workers=1, checkpoint=tmp_path / "run")
        assert_same(points[0].to_frame(original=True), make()[:0])
        assert_same(points[-1].to_frame(original=True), make()[1:])


def test_a_lazy_frame_gives_a_frame():
    assert_same(original(pl.LazyFrame(COLUMNS)), pl.DataFrame(CHOSEN))


def test_an_exact_matching_has_its_rows():
    assert_same(bm.exact_matching(staff(), 9).to_frame(original=True), staff()[1:])


@pytest.mark.parametrize("name", ["pandas", "polars", "arrow"])
def test_the_rows_convert_to_the_library_that_is_named(name):
    assert original(FRAMES[name](), "polars").to_dict(as_series=False) == CHOSEN
    frame = original(FRAMES[name](), "pandas")
    assert list(frame.index) == ([50, 50] if name == "pandas" else [1, 2])
    assert (list(frame), frame.badge.iloc[0]) == (list(COLUMNS), 2**60 + 1)


def test_later_changes_to_a_frame_do_not_reach_the_rows():
    frames = staff(), pl.DataFrame(COLUMNS)
    results = [bm.solve(frame, 5) for frame in frames]
    frames[0].iloc[1, 4] = frames[1][1, "cost"] = 99
    del frames[0]["day"]
    frames[1].drop_in_place("day")
    returned = results[0].to_frame(original=True)
    returned.iloc[0, 4] = 98
    assert_same(results[0].to_frame(original=True), staff()[1:])
    assert_same(results[1].to_frame(original=True), pl.DataFrame(CHOSEN))


def test_a_file_gives_its_cells_as_read_with_weights_and_costs_as_numbers(tmp_path):
    lines = ["Shifts", "id;u;v;weight;cost;id", "07;a;x;1,5;1;", "08;a;y;5,5;2;", "09;b;x;4;3;z"]
    (path := tmp_path / "edges.csv").write_text("\n".join(lines))
    result = bm.solve(path, 5)
    path.unlink()
    rows = [("08", "a", "y", 5.5, 2, None), ("09", "b", "x", 4, 3, "z")]
    expected = pd.DataFrame(rows, [1, 2], lines[1].split(";"))
    assert_same(result.to_frame(original=True), expected)
    assert result.to_frame("polars", original=True).rows() == rows


def test_a_parquet_file_keeps_its_dates_and_large_integers(tmp_path):
    pl.DataFrame(COLUMNS).write_parquet(path := tmp_path / "edges.parquet")
    assert original(path, "polars").to_dict(as_series=False) == CHOSEN
    assert original(path).badge.tolist() == CHOSEN["badge"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "data",
    [
        bm.Instance.from_arrays([0, 0], [2, 1], [1, 4], [1, 2]),
        bm.Instance.from_matrices([[1, 4]], [[1, 2]]),
        nx.Graph([(0, 2, {"weight": 1, "cost": 1}), (0, 1, {"weight": 4, "cost": 2})]),
    ],
)
def test_an_input_without_rows_gives_the_ends_and_the_numbers(data):
    assert_same(original(data), pd.DataFrame([[0, 1, 4, 2]], [1], ["u", "v", "weight", "cost"]))


def test_a_checkpoint_does_not_hold_the_rows(tmp_path):
    frame, folder = staff().rename(columns={"u": "worker", "v": "shift"}), tmp_path / "run"
    for _ in range(2):
        assert_same(original(frame, checkpoint=folder), frame[1:])
    assert not any(b"private" in x.read_bytes() for x in folder.rglob("*") if x.is_file())
    with pytest.warns(RuntimeWarning, match="does not hold the input's rows"):
        resumed = bm.resume(folder).to_frame(original=True)
    assert list(resumed) == ["worker", "shift", "weight", "cost"]
    assert resumed.worker.to_dict() == {1: "Ada", 2: "Bea"}


def test_no_pickle_holds_the_rows_so_no_worker_gets_them():
    result = bm.solve(staff(), 5)
    for sent in (result, result._instance, Formulation.of(result._question)):
        assert b"private" not in pickle.dumps(sent)
    with pytest.warns(RuntimeWarning, match="does not hold the input's rows"):
        assert len(pickle.loads(pickle.dumps(result)).to_frame(original=True)) == 2
    assert_same(copy.deepcopy(result).to_frame(original=True), staff()[1:])


def test_without_original_the_frame_is_of_pandas_whatever_the_input():
    frame = bm.solve(pl.DataFrame(COLUMNS), 5).to_frame()
    rows = [[1, "Ada", "late", 5.0, 2], [2, "Bea", "early", 4.0, 3]]
    assert_same(frame, pd.DataFrame(rows, columns=["index", "u", "v", "weight", "cost"]))


def test_labels_of_several_types_are_text_in_polars():
    result = bm.solve(bm.Instance.from_arrays([date(2024, 5, 1), 5], ["x", "y"], [1, 1]))
    assert result.to_frame("polars")["u"].to_list() == ["2024-05-01", "5"]


def test_an_unknown_library_is_refused():
    with pytest.raises(bm.InputError, match="library must be 'pandas' or 'polars', got True"):
        bm.solve(staff(), 5).to_frame(True)


@pytest.mark.parametrize("build", [lambda x: pd.DataFrame(x, list("pqrs")), pl.DataFrame, pa.table])
def test_a_skipped_total_does_not_shift_the_rows(build):
    ends = {"u": ["Total", "a", "a", "b"], "v": [None, "x", "y", "x"]}
    frame = build(ends | {"weight": [10, 1, 5, 4], "cost": [6, 1, 2, 3]})
    assert_same(original(bm.Instance.from_frame(frame, totals=True)), frame[2:])


def test_an_instance_from_read_has_the_rows_of_its_file(tmp_path):
    (path := tmp_path / "edges.csv").write_text("u,v,weight,cost,remark\na,b,1,1,first\n")
    assert original(bm.read(path)).remark.tolist() == ["first"]
