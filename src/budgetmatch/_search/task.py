"""Everything about a run that never changes. It is sent to the workers once."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._arrays import NO_EDGES, Array, exact_array, exact_sum
from .._column import Column
from .._errors import InfeasibleError
from .._numbers import user_number
from .._problems.interface import Structure
from .._settings import Goal
from .grid import make_grid
from .objective import Objective


class Candidate(NamedTuple):
    """A solution with its exact totals, in the columns' units."""

    weight: int
    cost: int
    elements: Array  # ascending

    def beats(self, other: "Candidate") -> bool:
        """A total order, so that the winner does not depend on who reports first."""
        if (self.weight, self.cost) != (other.weight, other.cost):
            return (self.weight, other.cost) > (other.weight, self.cost)
        return bool(self.elements.tolist() < other.elements.tolist())


class Task:
    """Weights, costs and bounds are in the columns' units unless they come from a grid.

    Grids round weights up and costs down, so a bound on them is a bound on the true problem.
    """

    def __init__(
        self, structure: Structure, weight: Column, cost: Column, goal: Goal, minimize: bool = False
    ) -> None:
        self.structure, self.weight, self.cost, self.goal = structure, weight, cost, goal
        self.heft = weight.values  # the user's own weights, by which guesses are ordered
        self.objective = Objective(weight.denominator)
        self.budget = math.floor(goal.budget * cost.denominator)
        cheapest = structure.cheapest(cost.values)
        if minimize:
            # All solutions have one size, so the lightest lacks most against the heaviest element.
            units = weight.units(np.arange(len(weight)))
            top = max(units, default=0)
            self.weight = Column(exact_array([top - x for x in units]), weight.denominator)
            self.objective = Objective(weight.denominator, top * len(cheapest))
        self.cheapest = self.evaluate(cheapest)
        if self.cheapest.cost > self.budget:
            raise InfeasibleError(user_number(self.cheapest.cost, cost.denominator))
        wanted = structure.spanning or weight.values > 0
        worthwhile = np.flatnonzero(wanted & cost.at_most(self.budget))
        self.usable = worthwhile[structure.extends(NO_EDGES, worthwhile)]
        self.weight_grid = make_grid(self.weight, self.usable, round_up=True)
        self.cost_grid = make_grid(cost, self.usable, round_up=False)
        self.rounded = self.weight_grid.rounded or self.cost_grid.rounded

    @cached_property
    def heaviest_first(self) -> Array:
        """The usable elements in one total order: by weight, then by position."""
        return self.usable[np.argsort(-self.heft[self.usable], kind="stable")]

    @cached_property
    def guess_size(self) -> int:
        """The paper's p."""
        epsilon = self.goal.epsilon
        return math.ceil(self.structure.patch_loss / epsilon) if epsilon else len(self.usable)

    def total_weight(self) -> int:
        """A first bound."""
        total = exact_sum(self.weight_grid.counts) * self.weight_grid.step
        return total if self.objective.ceiling is None else min(total, self.objective.ceiling)

    def cutoff(self, weight: int) -> int:
        """The largest bound for which `weight` meets the guarantee."""
        return self.objective.cutoff(weight, self.goal.epsilon)

    def evaluate(self, elements: Array) -> Candidate:
        return Candidate(self.weight.total(elements), self.cost.total(elements), np.sort(elements))
