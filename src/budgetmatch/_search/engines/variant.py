"""Another problem about a node's elements, which an engine wants solved on the side."""

import operator
from fractions import Fraction

from budgetmatch._base.arrays import Array
from budgetmatch._problems.interface import Problem, Response
from budgetmatch._search.reduced_instance import ReducedInstance


class Variant(ReducedInstance):
    """A part of the node or a relaxation of it, on the elements `kept`, with the same weights.

    Those of its solutions that fit the node's budget go to the node. Its bound starts as the
    node's, so it holds only for the solutions that the two have in common, at their true weights.
    The weight to beat starts as the node's too, and may rise above every solution of the node. That
    is harmless, since the engines claim no bound below it.
    """

    def __init__(
        self, whole: ReducedInstance, problem: Problem, kept: Array, budget: int, hint: Fraction
    ) -> None:
        vars(self).update(vars(whole))
        self.node = whole.node._replace(multiplier=hint * whole.weight_step / whole.cost_step)
        self._whole, self._kept, self._is_root = whole, kept, False
        self.problem, self.free, self.budget = problem, whole.free[kept], budget
        self.responses, self._latest = [], None

    @property
    def latest(self) -> Response | None:
        return self._latest

    def lower_bound(self, bound: int, reason: str) -> None:
        self.bound = min(self.bound, self.total(operator.index(bound)))

    def offer(self, elements: Array) -> None:
        weight, whole = int(self.problem.weight[elements].sum()), self._whole
        if self._found_weight is None or weight > self._found_weight:
            self._found_weight = weight
        if whole.problem.cost[self._kept[elements]].sum() <= whole.budget:
            whole.offer(self._kept[elements])
