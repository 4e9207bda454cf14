"""An instance in memory, with what all its cells share."""

import hashlib
import json
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from .._arrays import NO_EDGES
from .._instance import Instance
from .._problems.interface import Poll, Prices
from .._run import make_task
from .._settings import Goal
from .cell import Budget


class Loaded:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        # What the workers get: labels can be most of an instance, and they need none.
        self.graph = replace(instance, _labels=range(len(instance._labels)))
        self._unconstrained_cost: Fraction | None = None

    @cached_property
    def hash(self) -> str:
        instance = self.instance
        columns = (instance._weight, instance._cost)
        facts = [list(instance._labels), len(instance), *(hex(c.denominator) for c in columns)]
        digest = hashlib.sha256(json.dumps(facts, default=str).encode())
        for array in (instance._u, instance._v, *(column.values for column in columns)):
            if array.dtype == object:
                digest.update(" ".join(map(hex, array)).encode())
            else:
                kind = "<f8" if array.dtype.kind == "f" else "<i8"
                digest.update(kind.encode() + array.astype(kind, copy=False).tobytes())
        return digest.hexdigest()

    def amount(self, budget: Budget, poll: Poll) -> Fraction:
        if not budget.is_share:
            return budget.value
        if self._unconstrained_cost is None:
            self._unconstrained_cost = unconstrained_cost(self.graph, poll)
        return budget.value * self._unconstrained_cost


def unconstrained_cost(instance: Instance, poll: Poll) -> Fraction:
    """The least cost of a best solution, so that ties cannot move a budget."""
    everything = instance._cost.total(np.arange(len(instance)))
    unit = Fraction(1, instance._cost.denominator)
    task = make_task(instance, Goal(everything * unit, Fraction(0), "adaptive"))
    edges = task.usable
    if task.rounded:
        weight, cost = (np.array(c.units(edges), object) for c in (task.weight, task.cost))
    else:
        weight, cost = task.weight_grid.counts[edges], task.cost_grid.counts[edges]
    # One unit of weight is worth more than all the cost together.
    prices = Prices(scale=int(cost.sum()) + 1, per_cost=1)
    best = task.structure.restrict(NO_EDGES, edges, weight, cost).respond(prices, None, poll)
    return task.cost.total(edges[best.elements]) * unit
