"""An instance in memory, with what all its cells share."""

import hashlib
import json
from fractions import Fraction
from functools import cached_property

from budgetmatch._base.stopping import Poll
from budgetmatch._model.question import Question
from budgetmatch._model.settings import Method
from budgetmatch._problems.interface import Prices
from budgetmatch._run.run import Run
from budgetmatch._search.reduced_instance import ReducedInstance
from budgetmatch._search.task import Formulation
from budgetmatch._sweep.cell import Budget


class Loaded:
    def __init__(self, question: Question) -> None:
        self.question, self.instance = question, question.instance
        self.formulation = Formulation.of(question)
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

    def amount(self, budget: Budget | None, poll: Poll) -> Fraction | None:
        if not (budget and budget.is_share):
            return budget.value if budget else None
        if self._unconstrained_cost is None:
            self._unconstrained_cost = unconstrained_cost(self.question, self.formulation, poll)
        return budget.value * self._unconstrained_cost


def unconstrained_cost(question: Question, formulation: Formulation, poll: Poll) -> Fraction:
    """The least cost of a best solution, so that ties cannot move a budget."""
    reducer = Run(question, Method(), poll, formulation=formulation).reducer
    whole = ReducedInstance.whole(reducer.task, reducer.incumbent, poll, reducer.task.rounded)
    # One unit of weight is worth more than all the cost together.
    best = whole.oracle(Prices(scale=whole.budget + 1, per_cost=1))
    return Fraction(whole.total_cost(best.cost), formulation.cost.denominator)
