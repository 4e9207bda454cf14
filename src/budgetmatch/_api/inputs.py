"""What users pass in: an `Instance`, which here learns to call the readers, or matroids."""

import os
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeAlias

import numpy as np

from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import count_option
from budgetmatch._matroids.interface import Matroid
from budgetmatch._model import instance as model
from budgetmatch._model.matrix_cells import is_sparse
from budgetmatch._read.edge_list import read_edge_list
from budgetmatch._read.formats import read_input
from budgetmatch._read.frames import is_frame, open_frame
from budgetmatch._read.options import ReadOptions

if TYPE_CHECKING:
    import networkx as nx


class _Frame(Protocol):
    @property
    def columns(self) -> Any: ...


class _Sparse(Protocol):
    def tocoo(self) -> Any: ...


Graph: TypeAlias = "model.Instance | nx.Graph[Any] | str | os.PathLike[str] | _Frame | _Sparse"


class Instance(model.Instance):
    """Immutable edges with exact weights and costs. Build one with a `from_` method."""

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        *,
        u: Hashable = None,
        v: Hashable = None,
        weight: Hashable = None,
        cost: Hashable = None,
        bipartite: bool | None = None,
        totals: bool | None = None,
    ) -> Self:
        """One edge for each row of a pandas or Polars frame. The options are those of `read`."""
        options = ReadOptions(u, v, weight, cost, bipartite, totals=totals)
        return cls(**vars(read_edge_list([open_frame(frame)], options).instance))


def as_instance(graph: object, weight: str, cost: str, needs_costs: bool) -> model.Instance:
    """For a file or a frame, the default names leave the columns to the reader."""
    if isinstance(graph, model.Instance):
        return graph
    named = {role: x for role, x in (("weight", weight), ("cost", cost)) if x and x != role}
    options = ReadOptions(weight=named.get("weight"), cost=named.get("cost"))
    if isinstance(graph, str | os.PathLike):
        return read_input(graph, options).instance
    if is_frame(graph):
        return read_edge_list([open_frame(graph)], options).instance
    if is_sparse(graph):
        return _from_sparse(graph)
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(
            "expected an Instance, a path, a data frame or a networkx graph, "
            f"got {type(graph).__name__}; for a matrix, use Instance.from_matrices"
        )
    return Instance._from_graph(graph, weight, cost, needs_costs)


def _from_sparse(matrix: Any) -> model.Instance:
    if matrix.shape == matrix.shape[::-1] and matrix.nnz and not (matrix != matrix.T).nnz:
        raise InputError(
            "this sparse matrix is symmetric: pass networkx.from_scipy_sparse_array(matrix) if it "
            "is a graph, or Instance.from_matrices(matrix) if its rows and columns are two sides"
        )
    return Instance.from_matrices(matrix)


class PublicMatroid:
    """The base of the classes in `budgetmatch.matroids`."""

    _core: Matroid
    _labels: Any = None  # of the elements, if they came in a Series or a frame

    @property
    def size(self) -> int:
        """The number of elements."""
        return self._core.size

    def is_independent(self, elements: Iterable[int]) -> bool:
        """Whether this set of elements may be chosen together."""
        distinct = sorted({count_option("an element", element) for element in elements})
        if distinct and distinct[-1] >= self.size:
            raise InputError(f"there is no element {distinct[-1]} among {self.size}")
        return self._core.is_independent(np.array(distinct, np.int64))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.size:,} elements>"
