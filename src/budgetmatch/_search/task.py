"""Everything about a run that never changes. It is sent to the workers once."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from budgetmatch._base.arrays import NO_EDGES, Array, exact_sum
from budgetmatch._base.column import Column
from budgetmatch._base.errors import InfeasibleError
from budgetmatch._base.numbers import user_number
from budgetmatch._model.question import Question
from budgetmatch._model.settings import Method
from budgetmatch._problems.interface import Structure
from budgetmatch._problems.matching import Matchings
from budgetmatch._search.grid import make_grid


class Objective(NamedTuple):
    """Turns the totals of the search into the user's."""

    denominator: int
    minimize: bool

    def weight(self, total: int) -> int | Fraction:
        return user_number(-total if self.minimize else total, self.denominator)


def gap_between(total: int, bound: int) -> float:
    return (bound - total) / (max(abs(total), abs(bound)) or 1)


def cutoff_for(total: int, epsilon: Fraction) -> int:
    """The largest bound that the total is within epsilon of, as a share of that bound."""
    top, bottom = epsilon.as_integer_ratio()
    return total * bottom // (bottom - top if total >= 0 else bottom + top)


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


@dataclass(frozen=True, eq=False)
class Formulation:
    """A question without its labels and its budget. The cells of a sweep share one."""

    structure: Structure
    weight: Column
    cost: Column
    objective: Objective
    cheapest: Array

    @classmethod
    def of(cls, question: Question) -> Self:
        instance, minimize = question.instance, question.statement.minimize
        structure: Structure
        if question.statement.problem == "matching":
            structure = Matchings(len(instance._labels), instance._u, instance._v)
        else:
            # Loaded on first use, to keep the command quick to start.
            from budgetmatch._problems.catalogue import matroid_structure

            structure = matroid_structure(question)
        weight, cost = instance._weight, instance._cost
        objective = Objective(weight.denominator, minimize)
        cheapest = structure.cheapest(cost.values)
        return cls(structure, weight.negated() if minimize else weight, cost, objective, cheapest)


class Task:
    """Weights, costs and bounds are in the columns' units unless they come from a grid.

    Grids round weights up and costs down, so a bound on them is a bound on the true problem.
    """

    def __init__(self, formulation: Formulation, budget: Fraction, method: Method) -> None:
        self.formulation, self.method = formulation, method
        self.structure, self.objective = formulation.structure, formulation.objective
        self.weight, self.cost = weight, cost = formulation.weight, formulation.cost
        self.budget = math.floor(budget * cost.denominator)
        self.cheapest = self.evaluate(formulation.cheapest)
        if self.cheapest.cost > self.budget:
            raise InfeasibleError(user_number(self.cheapest.cost, cost.denominator))
        wanted = self.structure.spanning or weight.values > 0
        worthwhile = np.flatnonzero(wanted & cost.at_most(self.budget))
        self.usable = worthwhile[self.structure.extends(NO_EDGES, worthwhile)]
        self.weight_grid = make_grid(weight, self.usable, round_up=True)
        self.cost_grid = make_grid(cost, self.usable, round_up=False)
        self.rounded = self.weight_grid.rounded or self.cost_grid.rounded

    @cached_property
    def heaviest_first(self) -> Array:
        """The usable elements in one total order: by the size of the weight, then by position."""
        return self.usable[np.argsort(-abs(self.weight.values[self.usable]), kind="stable")]

    @cached_property
    def guess_size(self) -> int:
        """The paper's p."""
        epsilon = self.method.epsilon
        return math.ceil(self.structure.patch_loss / epsilon) if epsilon else len(self.usable)

    def first_bound(self) -> int:
        counts = self.weight_grid.counts
        gains = np.maximum(counts, 0) if self.structure.spanning else counts
        return exact_sum(gains) * self.weight_grid.step

    def cutoff(self, weight: int) -> int:
        """The largest bound for which `weight` meets the guarantee."""
        return cutoff_for(weight, self.method.epsilon)

    def affords(self, elements: Array) -> bool:
        return self.cost.total(elements) <= self.budget

    def evaluate(self, elements: Array) -> Candidate:
        return Candidate(self.weight.total(elements), self.cost.total(elements), np.sort(elements))
