"""Data frames and Parquet files as tables."""

import io
from typing import Any

from budgetmatch._base.errors import InputError
from budgetmatch._read.limits import check_edge_count, check_size
from budgetmatch._read.source import Source
from budgetmatch._read.tables import Records

_PLAIN_TYPES = ("int8", "int16", "int32", "int64", "float", "float32", "float64", "double")


def is_frame(data: object) -> bool:
    return hasattr(type(data), "columns")


def open_frame(frame: Any) -> Records:
    if hasattr(frame, "collect_schema") and hasattr(frame, "collect"):
        frame = frame.collect()
    if not hasattr(frame, "columns"):
        raise InputError(f"expected a pandas or Polars data frame, got {type(frame).__name__}")
    if hasattr(frame, "column_names"):
        return _arrow_records("the frame", frame)
    header = list(frame.columns)

    def column(at: int) -> Any:
        series = frame.iloc[:, at] if hasattr(frame, "iloc") else frame[header[at]]
        # NumPy would turn 128-bit integers and decimals into floats, and dates into counts.
        plain = str(series.dtype).lower().lstrip("u") in _PLAIN_TYPES
        return series.to_numpy() if plain else series.to_list()

    return Records("the frame", "", header, column)


def open_parquet(source: Source) -> Records:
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
        return _arrow_records(source.name, file.read())
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{source.name} is not a readable Parquet file: {error}") from None


def _arrow_records(name: str, table: Any) -> Records:
    def column(at: int) -> Any:
        values = table.column(at)
        plain = str(values.type).lstrip("u") in _PLAIN_TYPES and not values.null_count
        return values.to_numpy() if plain else values.to_pylist()

    return Records(name, "", table.column_names, column)
