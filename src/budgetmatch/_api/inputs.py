"""What users pass in: an `Instance`, which here learns to call the readers, or matroids."""

from collections.abc import Hashable, Iterable
from typing import Any, Self

import numpy as np

from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import count_option
from budgetmatch._matroids.interface import Matroid
from budgetmatch._model import instance as model
from budgetmatch._read.options import ReadOptions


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
    ) -> Self:
        """One edge for each row of a pandas or Polars frame. The options are those of `read`."""
        from budgetmatch._read.named_columns import read_frame

        return cls(**vars(read_frame(frame, ReadOptions(u, v, weight, cost, bipartite))))


def as_instance(graph: object, weight: str, cost: str, needs_costs: bool) -> model.Instance:
    if isinstance(graph, model.Instance):
        return graph
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected an Instance or a networkx graph, got {type(graph).__name__}")
    return Instance._from_graph(graph, weight, cost, needs_costs)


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
