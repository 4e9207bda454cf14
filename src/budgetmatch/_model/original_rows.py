"""The rows that an instance was read from, and the data frames that a result makes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Self

from budgetmatch._base.arrays import Array


class OriginalRows:
    """They may be large or private, so a pickle holds None in their place."""

    def chosen(self, edges: list[int], numbers: list[tuple[Any, ...]], library: str | None) -> Any:
        """The rows of these edges, whose weights and costs are `numbers`, as a data frame.

        Without a `library`, it is of the input's own, or else of pandas.
        """
        raise NotImplementedError

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()

    def __deepcopy__(self, memo: object) -> Self:
        return self


@dataclass(frozen=True, eq=False)
class FileRows(OriginalRows):
    header: Sequence[str]
    rows_of: Callable[[list[int]], list[list[Any]]]
    number_columns: Sequence[int]  # of the weight, and of any cost

    def chosen(self, edges: list[int], numbers: list[tuple[Any, ...]], library: str | None) -> Any:
        rows = [[None if cell == "" else cell for cell in row] for row in self.rows_of(edges)]
        for row, own in zip(rows, numbers, strict=True):
            for at, number in zip(self.number_columns, own, strict=False):
                if isinstance(row[at], str):
                    row[at] = number
        return frame_of(self.header, rows, library, edges)


@dataclass(frozen=True, eq=False)
class FrameRows(OriginalRows):
    frame: Any  # of pandas, Polars or Arrow, which nobody else can change
    row_numbers: Array  # of each edge

    def chosen(self, edges: list[int], numbers: list[tuple[Any, ...]], library: str | None) -> Any:
        rows = self.row_numbers[edges]
        if hasattr(self.frame, "iloc"):
            own, frame = "pandas", self.frame.take(rows)
        elif hasattr(self.frame, "column_names"):
            own, frame = "pyarrow", _arrow_rows(self.frame, rows)
        else:
            own, frame = "polars", self.frame[rows]
        if library in (None, own):
            return frame
        if library == "pandas":
            return frame.to_pandas(integer_object_nulls=True).set_axis(rows)
        polars = import_module("polars")
        if own == "pandas":
            return polars.from_pandas(frame, include_index=any(frame.index.names))
        return polars.from_arrow(frame)


def _arrow_rows(table: Any, rows: Array) -> Any:
    import pyarrow

    try:
        return table.take(rows)
    except pyarrow.ArrowNotImplementedError:
        # Arrow can slice columns of every type, but cannot take from all, such as string views.
        whole = pyarrow.table(table)
        return pyarrow.concat_tables([whole[:0], *(whole.slice(row, 1) for row in rows.tolist())])


def frame_of(
    header: Sequence[str],
    rows: Sequence[Sequence[Any]],
    library: str | None,
    index: list[int] | None = None,
) -> Any:
    """A Polars frame, which has no index, or else one of pandas."""
    columns = [[row[at] for row in rows] for at in range(len(header))]
    if library == "polars":
        # A file may repeat a name, which Polars does not allow.
        names = [f"{x} {at + 1}" if x in header[:at] else x for at, x in enumerate(header)]
        typed = (_as_text(x) if _needs_several_types(x) else x for x in columns)
        return import_module("polars").DataFrame(dict(zip(names, typed, strict=True)), strict=False)
    pandas = import_module("pandas")
    series = (pandas.Series(x, index, object if _floats_would_round(x) else None) for x in columns)
    return pandas.DataFrame(dict(enumerate(series))).set_axis(list(header), axis="columns")


def _floats_would_round(cells: list[Any]) -> bool:
    """Beside a float or None, pandas makes floats of integers."""
    kinds = set(map(type, cells))
    return len(kinds) > 1 and any(type(x) is int and abs(x) > 2**53 for x in cells)


def _needs_several_types(cells: list[Any]) -> bool:
    kinds = set(map(type, cells)) - {type(None)}
    return _floats_would_round(cells) if kinds == {int, float} else len(kinds) > 1


def _as_text(cells: list[Any]) -> list[str | None]:
    return [None if cell is None else str(cell) for cell in cells]
