"""The partition matroid: at most so many elements from each block."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.stopping import Poll
from budgetmatch._matroids.interface import Circuits, Matroid, TooLarge


@dataclass(eq=False)
class Partition(Matroid):
    blocks: Array  # of each element
    capacities: Array  # of each block

    def __post_init__(self) -> None:
        self.size = len(self.blocks)

    @classmethod
    def uniform(cls, size: int, rank: int) -> "Partition":
        return cls(np.zeros(size, np.int64), np.array([min(rank, size)]))

    @cached_property
    def binding(self) -> Array:
        """For each block, whether it has more elements than it may give."""
        return np.asarray(self._counts(self.blocks) > self.capacities)

    @cached_property
    def rank_limit(self) -> int | None:
        """The limit on the count, if that is all that this matroid demands."""
        if not self.binding.any():
            return self.size
        return int(self.capacities[self.blocks[0]]) if not np.ptp(self.blocks) else None

    def minor(self, contracted: Array, kept: Array) -> "Partition":
        blocks, left = self.blocks[kept], self.capacities - self._counts(self.blocks[contracted])
        if len(left) > 2 * len(kept):
            used, blocks = np.unique(blocks, return_inverse=True)
            left = left[used]
        return Partition(blocks, left)

    def is_independent(self, elements: Array) -> bool:
        return bool((self._counts(self.blocks[elements]) <= self.capacities).all())

    def loops(self) -> Array:
        return np.asarray(self.capacities[self.blocks] == 0)

    def greedy(self, order: Array, poll: Poll) -> Array:
        blocks = self.blocks[order]
        grouped = np.argsort(blocks, kind="stable")
        earlier = np.empty(len(order), np.int64)
        earlier[grouped] = np.arange(len(order)) - self._starts(blocks)[blocks[grouped]]
        return np.asarray(order[earlier < self.capacities[blocks]])

    def circuits(self, inside: Array, outside: Array, most: int, poll: Poll) -> Circuits:
        taken = self.blocks[inside]
        counts = self._counts(taken)
        outside = outside[(counts >= self.capacities)[self.blocks[outside]]]
        blocks = self.blocks[outside]
        lengths = counts[blocks]
        if (pairs := int(lengths.sum())) > most:
            raise TooLarge
        shifts = self._starts(taken)[blocks] - (np.cumsum(lengths) - lengths)
        grouped = inside[np.argsort(taken, kind="stable")]
        return Circuits(
            grouped[np.arange(pairs) + np.repeat(shifts, lengths)], np.repeat(outside, lengths)
        )

    def describe(self) -> dict[str, Any]:
        blocks, capacities = self.blocks.tolist(), self.capacities.tolist()
        return {"kind": "partition", "blocks": blocks, "capacities": capacities}

    def _counts(self, blocks: Array) -> Array:
        return np.bincount(blocks, minlength=len(self.capacities))

    def _starts(self, blocks: Array) -> Array:
        counts = self._counts(blocks)
        return np.asarray(np.cumsum(counts) - counts)
