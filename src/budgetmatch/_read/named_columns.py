"""Data that comes as typed columns: data frames, Parquet and graph files."""

import io
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from budgetmatch._base.column import make_column, require_non_negative, zeros
from budgetmatch._base.errors import InputError
from budgetmatch._model.instance import Instance, as_sequence, number_vertices
from budgetmatch._model.reading import Reading
from budgetmatch._read.limits import check_edge_count
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.roles import columns_used, find_roles, why_no_costs
from budgetmatch._read.sides import settle_sides
from budgetmatch._read.source import Source, check_size


def read_named_columns(
    name: str,
    header: Sequence[Any],
    column: Callable[[int], Any],
    options: ReadOptions,
    noun: str = "row",
) -> Reading:
    """`column(i)` gives the values under `header[i]`."""
    roles = find_roles(header, options, name)
    u, v, weights, *costs = (as_sequence(str(header[at]), column(at)) for at in roles.present)
    check_edge_count(len(u), name)
    try:
        first, second, labels = number_vertices(u, v)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None

    def place(edge: int) -> str:
        return f"{name}, {noun} {edge} ({labels[first[edge]]!r}, {labels[second[edge]]!r})"

    def describer(at: int, what: str) -> Callable[[int], str]:
        return lambda edge: f"{place(edge)}, column {header[at]!r}: the {what}"

    def original_rows(edges: list[int]) -> list[list[Any]]:
        columns = (column(at) for at in range(len(header)))
        picked = [
            c[edges].tolist() if isinstance(c, np.ndarray) else [c[e] for e in edges]
            for c in columns
        ]
        return list(map(list, zip(*picked, strict=True)))

    weight = make_column(weights, describer(roles.weight, "weight"))
    cost = zeros(len(weight))
    if roles.cost is not None:
        cost = make_column(costs[0], describer(roles.cost, "cost"))
        require_non_negative(cost, describer(roles.cost, "cost"))
    ends = settle_sides(
        first, second, labels, options.bipartite, (header[roles.u], header[roles.v]), place
    )
    description = f"{name}: {columns_used([repr(header[at]) for at in roles.present])}"
    instance = Instance(*ends, weight, cost, _why_no_costs=why_no_costs(header, roles, name))
    return Reading(instance, description, list(map(str, header)), roles, original_rows)


def read_frame(frame: Any, options: ReadOptions) -> Instance:
    if hasattr(frame, "collect_schema") and hasattr(frame, "collect"):
        frame = frame.collect()
    if not hasattr(frame, "columns"):
        raise InputError(f"expected a pandas or Polars data frame, got {type(frame).__name__}")
    header = list(frame.columns)

    def column(at: int) -> Any:
        series = frame.iloc[:, at] if hasattr(frame, "iloc") else frame[header[at]]
        # NumPy would turn 128-bit integers and decimals into floats, and dates into counts.
        plain = str(series.dtype).lower().lstrip("u") in _PLAIN_TYPES
        return series.to_numpy() if plain else series.to_list()

    return read_named_columns("the frame", header, column, options).instance


_PLAIN_TYPES = ("int8", "int16", "int32", "int64", "float", "float32", "float64", "double")


def read_parquet(source: Source, options: ReadOptions) -> Reading:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{source.name} is Parquet, which needs pyarrow: install the `parquet` extra"
        ) from None
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(source.content))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_size(sum(group.total_byte_size for group in groups), source.name)
        check_edge_count(file.metadata.num_rows, source.name)
        table = file.read()
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{source.name} is not a readable Parquet file: {error}") from None

    def column(at: int) -> Any:
        values = table.column(at)
        plain = str(values.type).lstrip("u") in _PLAIN_TYPES and not values.null_count
        return values.to_numpy() if plain else values.to_pylist()

    return read_named_columns(source.name, table.column_names, column, options)
