"""A value means the same in every container, and at every entrance of the library."""

import array
import json
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse as sp

import budgetmatch as bm
from budgetmatch._model.result_schema import result_text
from budgetmatch.matroids import GraphicMatroid, LinearMatroid, PartitionMatroid, UniformMatroid

arrays, matrices = bm.Instance.from_arrays, bm.Instance.from_matrices


class Kind(NamedTuple):
    """Two values, as they are meant, and the type that holds them in NumPy and in Arrow."""

    values: list
    numpy: Any
    arrow: Any


NUMBERS = {
    "float16": Kind([0.1, 0.3], "f2", pa.float16()),
    "float32": Kind([0.1, 0.3], "f4", pa.float32()),
    "float64": Kind([0.1, 1 / 3], "f8", pa.float64()),
    "int8": Kind([127, 126], "i1", pa.int8()),
    "int64": Kind([2**53 + 1, 2**63 - 1], "i8", pa.int64()),
    "uint64": Kind([2**63 + 1, 2**64 - 1], "u8", pa.uint64()),
    "int128": Kind([2**100 + 1, 2**64 + 1], object, None),
    "decimal": Kind(
        [Decimal("0.1234567890123456789012"), Decimal(7)], object, pa.decimal128(30, 22)
    ),
}
MOMENTS = [datetime(2024, 5, 1, 8), datetime(2024, 5, 1, 8, 0, 0, 1)]
SPANS = [timedelta(minutes=5), timedelta(days=-2, microseconds=1)]
TIMES = {
    "date": Kind([date(2024, 5, 1), date(1900, 1, 1)], "M8[D]", pa.date32()),
    "datetime": Kind(MOMENTS, "M8[ns]", pa.timestamp("ns")),
    "zoned": Kind([x.replace(tzinfo=UTC) for x in MOMENTS], object, pa.timestamp("us", "UTC")),
    "duration": Kind(SPANS, "m8[ns]", pa.duration("ns")),
    "time": Kind([time(8, 30), time(17)], object, pa.time64("us")),
}
KINDS = NUMBERS | TIMES


# Each container is made of the kind's two values, and then of a null if `gap` is 1.


def in_numpy(kind, gap=0):
    values = np.array(kind.values + kind.values[:gap], kind.numpy)
    return np.ma.array(values, mask=[0, 0, 1]) if gap else values


def in_arrow(kind, gap=0):
    values = in_numpy(kind) if kind.numpy in ("f2", "f4") else kind.values
    return pa.concat_arrays([pa.array(values, kind.arrow), pa.nulls(gap, kind.arrow)])


def in_pandas(kind, gap=0):
    """In a type of NumPy, or a nullable one if that is needed."""
    series = pd.Series(kind.values if kind.numpy == "M8[D]" else in_numpy(kind))
    return (nullable(kind) if series.dtype.kind in "iu" and gap else series).reindex(range(2 + gap))


def nullable(kind, gap=0):
    return pd.Series(pd.array(in_numpy(kind))).reindex(range(2 + gap))


def in_polars(kind, gap=0):
    if kind.arrow is None:
        return pl.Series(kind.values + [None] * gap, dtype=pl.Int128)
    return pl.Series(in_arrow(kind, gap))


CONTAINERS = {
    "list": lambda kind, gap=0: kind.values + [None] * gap,
    "scalars": lambda kind, gap=0: list(in_numpy(kind, gap)),
    "objects": lambda kind, gap=0: np.array([*in_numpy(kind), *[pd.NA] * gap], object),
    "numpy": in_numpy,
    "masked": lambda kind, gap=0: np.ma.array(in_numpy(kind, gap)),
    "pandas": in_pandas,
    "pandas nullable": nullable,
    "pandas category": lambda kind, gap=0: in_pandas(kind, gap).astype("category"),
    "pandas arrow": lambda *args: pd.Series(pd.arrays.ArrowExtensionArray(in_arrow(*args))),
    "polars": in_polars,
    "arrow": in_arrow,
    "arrow chunks": lambda *args: pa.chunked_array([(x := in_arrow(*args))[:1], x[1:]]),
    "arrow dictionary": lambda *args: in_arrow(*args).dictionary_encode(),
}


def exists(kind, container):
    """Whether the library has such a column."""
    if container == "pandas nullable":
        return kind in ("float32", "float64", "int8", "int64", "uint64")
    if kind == "float16":
        return container != "pandas category"
    return kind != "int128" or "arrow" not in container


def crossed(kinds):
    cases = [(kind, name) for kind in kinds for name in CONTAINERS if exists(kind, name)]
    return pytest.mark.parametrize(
        ("kind", "make"),
        [(KINDS[kind], CONTAINERS[name]) for kind, name in cases],
        ids=[f"{kind} in {name}" for kind, name in cases],
    )


def frame_like(column, **columns):
    """A frame of the column's own library, if that has frames."""
    for kind, build in ((pd.Series, pd.DataFrame), (pl.Series, pl.DataFrame)):
        if isinstance(column, kind):
            return build(columns)
    return pa.table(columns) if isinstance(column, pa.Array | pa.ChunkedArray) else None


def tables(column, folder, **columns):
    """The columns as arrays, and as a frame and a Parquet file where there are such."""
    yield lambda: arrays(**columns)
    if (frame := frame_like(column, **columns)) is not None:
        yield lambda: bm.Instance.from_frame(frame)
    # Arrow itself reads a dictionary of durations back from Parquet as integers.
    if isinstance(frame, pa.Table) and "values=duration" not in str(column.type):
        pq.write_table(frame, folder / "edges.parquet")
        yield lambda: bm.read(folder / "edges.parquet")


def exactly(values):
    return [Fraction(str(value)) for value in values]


def numbers_of(instance, role="_cost"):
    column = getattr(instance, role)
    return [Fraction(x, column.denominator) for x in column.units(np.arange(len(instance)))]


def ends(count):
    return {"u": list("abc")[:count], "v": list("xyz")[:count]}


@crossed(NUMBERS)
def test_numbers_stay_exact_in_a_list_of_edges(kind, make, tmp_path):
    column, meant = make(kind), exactly(kind.values)
    for build in tables(column, tmp_path, **ends(2), weight=column, cost=column):
        assert numbers_of(build(), "_weight") == numbers_of(build()) == meant
    both = UniformMatroid(2, 2)
    result = bm.solve_intersection(both, both, column, column, budget=sum(meant), workers=1)
    assert result.weight == result.cost == sum(meant)


@crossed(NUMBERS)
@pytest.mark.parametrize("gap", [0, 1])
def test_numbers_stay_exact_in_a_matrix_and_a_null_is_no_edge(kind, make, gap):
    column, floats = make(kind, gap), [0.7, 1 / 7, np.nan][: 2 + gap]
    meant, others = exactly(kind.values), exactly(floats[:2])
    assert numbers_of(matrices([column]), "_weight") == meant
    assert numbers_of(matrices([column, floats]), "_weight") == meant + others
    weights = sp.csr_array(np.ones((1, 2 + gap)))
    if not (gap and column[2] is None):
        assert numbers_of(matrices(weights, [column])) == meant
    if (alone := frame_like(column, a=column)) is not None:
        assert numbers_of(matrices(alone), "_weight") == meant
        mixed = matrices(np.ones((2 + gap, 2)), frame_like(column, a=column, b=floats))
        assert numbers_of(mixed) == [meant[0], others[0], meant[1], others[1]]
        assert mixed._pairs(np.arange(4)) == [(0, 0), (0, 1), (1, 0), (1, 1)]


@crossed(KINDS)
@pytest.mark.parametrize("role", ["u", "cost"])
def test_a_null_in_a_list_of_edges_names_its_row(kind, make, role, tmp_path):
    column = make(kind, 1)
    columns = ends(3) | {"weight": [1, 2, 4], "cost": [1, 2, 4], role: column}
    row = 0 if role == "cost" and kind in TIMES.values() else 2
    for build in tables(column, tmp_path, **columns):
        with pytest.raises(bm.InputError, match=f"(edge|row) {row}"):
            build()


@crossed(KINDS)
def test_labels_come_back_as_they_are_meant(kind, make, tmp_path):
    column = make(kind)
    builds = [
        *tables(column, tmp_path, u=column, v=["x", "y"], weight=[1, 2]),
        lambda: matrices([[1, None], [None, 2]], rows=column, columns="xy"),
    ]
    for build in builds:
        result = bm.solve(instance := build(), require=[(kind.values[0], "x")], workers=1)
        assert result.edges == list(zip(kind.values, "xy", strict=True))
        assert all(isinstance(u, type(kind.values[0])) for u, _ in result.edges)
        assert bm.verify(instance, json.loads(result_text(result))).weight == 3


@crossed(TIMES)
def test_a_time_is_no_weight_and_the_error_says_how_to_convert_it(kind, make, tmp_path):
    column, both = make(kind), UniformMatroid(2, 2)
    builds = [
        *tables(column, tmp_path, **ends(2), weight=column),
        *tables(column, tmp_path, **ends(2), weight=[1, 2], cost=column),
        lambda: matrices([column]),
        lambda: bm.solve_intersection(both, both, column),
        lambda: bm.solve(nx.Graph([(1, 2, {"weight": np.array(kind.values, kind.numpy)[0]})])),
    ]
    if (frame := frame_like(column, a=column, b=[1, 2])) is not None:
        builds.append(lambda: matrices(frame))
    for build in builds:
        with pytest.raises(bm.InputError, match=r"must be a number \(.*, as in .*\), got"):
            build()


@pytest.mark.parametrize("kind", TIMES.values(), ids=TIMES)
def test_times_label_the_rows_and_columns_of_a_frame(kind):
    labels = pd.Index(in_pandas(kind))
    weight = pd.DataFrame([[1, 5], [5, 1]], labels, labels)
    first, second = kind.values
    result = bm.solve(matrices(weight, weight.iloc[::-1, ::-1]), 10)
    assert result.edges == [(first, second), (second, first)]


@pytest.mark.parametrize("make", [np.array, pd.Series, pl.Series, pa.array, list])
@pytest.mark.parametrize("dtype", ["M8[ns]", "m8[ns]"])
def test_labels_a_nanosecond_apart_stay_apart(make, dtype):
    labels = np.array([1, 2], dtype)
    result = bm.solve(arrays(make(labels), ["x", "y"], [1, 1]))
    assert [u for u, _ in result.edges] == list(labels)
    assert not any(isinstance(u, int) for u, _ in result.edges)


@pytest.mark.parametrize("name", ["float32", "int8", "int64", "uint64"])
@pytest.mark.parametrize("sparse", [sp.csr_array, sp.coo_matrix, sp.lil_array, sp.dok_array])
def test_numbers_stay_exact_in_a_sparse_matrix(name, sparse):
    dense = in_numpy(NUMBERS[name])[None]
    for weight, cost in ((sparse(dense),) * 2, (dense, sparse(dense)), (sparse(dense), dense)):
        instance, meant = matrices(weight, cost), exactly(NUMBERS[name].values)
        assert numbers_of(instance, "_weight") == numbers_of(instance) == meant


@pytest.mark.parametrize("weight", [sp.csr_array, np.array, pd.DataFrame])
def test_a_masked_cost_is_no_edge(weight):
    costs = np.ma.array([[0, 1], [1, 0]], mask=[[1, 0], [0, 1]])
    assert bm.solve(matrices(weight([[5, 1], [1, 5]]), costs), 9).edges == [(0, 1), (1, 0)]


def test_a_large_integer_stays_exact_beside_floats_and_gaps_in_one_row():
    instance = matrices([[2**53 + 1, 0.5, np.nan, None, np.float32(0.1), np.uint64(2**63 + 1)]])
    assert numbers_of(instance, "_weight") == exactly([2**53 + 1, 0.5, 0.1, 2**63 + 1])


def test_float32_costs_of_a_tenth_and_a_fifth_fit_three_tenths():
    pair, square = np.array([0.1, 0.2], "f4"), np.array([[0.1, 9], [9, 0.2]], "f4")
    frame = pd.DataFrame(ends(2) | {"weight": [1, 1], "cost": pair})
    inputs = [
        matrices(np.ones((2, 2)), pd.DataFrame(square).astype("Float32")),
        matrices(np.ones((2, 2)), pd.DataFrame({0: square[:, 0], 1: [9, 0.2]})),
        *(frame.astype({"cost": x}) for x in ("float32[pyarrow]", "category", "Sparse[float32]")),
        *(arrays(frame.u, frame.v, [1, 1], x) for x in (np.ma.array(pair), array.array("f", pair))),
    ]
    assert [bm.solve(data, 0.3, epsilon=0).weight for data in inputs] == [2] * len(inputs)


def test_the_columns_of_an_arrow_matrix_are_paired_by_name():
    weight, cost = pa.table({"a": [9], "b": [1]}), pa.table({"b": [1], "a": [8]})
    assert bm.solve(matrices(weight, cost), 1).edges == [(0, "b")]


def test_matroids_read_their_containers_exactly():
    columns = {"a": np.array([0.1, 0.3], "f4"), "b": [1.0, 3.0]}
    assert not LinearMatroid(pd.DataFrame(columns)).is_independent({0, 1})
    with pytest.raises(bm.InputError, match="row 0, column 1"):
        LinearMatroid(np.ma.array([[1, 2]], mask=[[0, 1]]))
    path = pd.DataFrame({"u": [2**60, 2**60 + 1], "v": [0.5, 0.5]})
    assert GraphicMatroid(path).is_independent({0, 1})
    days = np.array(["2024-05-01", "2024-05-01"], "M8[D]")
    assert PartitionMatroid(days, {days[0]: 2}).is_independent({0, 1})


def test_a_duration_is_no_budget():
    with pytest.raises(bm.InputError, match=r"budget must be a number \(divide"):
        bm.solve(arrays(["a"], ["b"], [1], [1]), np.timedelta64(5, "ns"))


@pytest.mark.parametrize("make", [np.array, pd.Series, pl.Series, pa.array, list])
@pytest.mark.parametrize(
    "labels",
    [*map(in_numpy, TIMES.values()), np.array([1, 2], "M8[ns]"), np.array([1, 2], "m8[ns]")],
    ids=[*TIMES, "nanosecond dates", "nanosecond durations"],
)
def test_times_as_labels_survive_a_checkpoint(make, labels, tmp_path):
    column = make(labels.tolist() if labels.dtype == object else labels)
    instance = arrays(column, ["x", "y"], [1, 2])
    result = bm.solve(instance, cover=instance._labels[:1], checkpoint=tmp_path)
    resumed = bm.resume(tmp_path)
    assert (resumed.edges, resumed.conditions) == (result.edges, result.conditions)
    assert bm.verify(instance, json.loads(result_text(resumed))).weight == 3
