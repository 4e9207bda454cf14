"""Covers all budgets from the top down.

A solution that is within epsilon of the bound at a budget serves every budget from its own cost
up to that one. The next budget to cover is one unit below that cost. Each is tried by the cheapest
means first: the hull, a window that earlier budgets may have left, and only then the guess tree.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from budgetmatch._base.arrays import Array
from budgetmatch._base.stopping import Interrupted, Stopper
from budgetmatch._frontier.hull import Hull, line
from budgetmatch._frontier.window import Window, WindowMaker
from budgetmatch._model.question import Question
from budgetmatch._model.settings import Method, Resources
from budgetmatch._run.run import Run
from budgetmatch._search.first_solution import first_solution
from budgetmatch._search.nodes import Node, NodeQueue
from budgetmatch._search.reduced_instance import ReducedInstance
from budgetmatch._search.task import Candidate, Formulation, task_from

_OUTLINE_PRECISION = Fraction(1, 1000)
# Below this epsilon, bounds on rounded values would rarely suffice.
_FINEST_ROUNDED = Fraction(1, 10**9)


class Point(NamedTuple):
    """Serves the budgets from its cost to `budget`, at which `bound` holds."""

    solution: Candidate
    budget: int
    bound: int


class Descent:
    """Numbers are in the task's units. Its budget is the largest to cover."""

    def __init__(
        self,
        question: Question,
        epsilon: Fraction,
        stopper: Stopper,
        observe: Callable[["Descent"], None],
    ) -> None:
        formulation = Formulation.of(question)
        top = formulation.units_within(question.statement.budget)
        self.cheapest = first_solution(
            question, formulation, top, stopper.poll, cheapest_of_all=True
        )
        self.task = task = task_from(question, formulation, top, Method(epsilon), self.cheapest)
        self._question, self._stopper, self._observe = question, stopper, observe
        self.points: list[Point] = []  # by falling cost
        self.budget, self.bound = task.budget, task.first_bound()
        exact = task.rounded and epsilon < _FINEST_ROUNDED
        self._reduced = ReducedInstance.whole(task, self.cheapest, self._poll, exact)
        self.work = self._reduced.ledger.work
        self._hull, self._windows = Hull(self._reduced), WindowMaker(self._reduced)
        self._window: Window | None = None
        self._precision = epsilon / 16
        self._known = [self.cheapest]  # undominated, by rising cost
        self._ahead = (-1, 0)  # a budget that the last cover searched below its own, and the bound

    def run(self) -> None:
        """Raises `Interrupted` when it is told to stop."""
        self._hull.find_ends()
        self._hull.refine(max(self._precision, _OUTLINE_PRECISION), 0, self._reduced.budget)
        while self.budget >= self.cheapest.cost:
            self._poll()
            point = Point(self._cover(), self.budget, self.bound)
            while self.points and self.points[-1].solution.weight <= point.solution.weight:
                point = self.points.pop()._replace(solution=point.solution)
            self.points.append(point)
            self.budget = point.solution.cost - 1
            del self._known[bisect_right(self._known, self.budget, key=_cost) :]

    def proven_below(self) -> list[Point]:
        """Corners of the hull that a stop left uncovered, each for its own cost alone."""
        reduced = self._reduced
        points: list[Point] = []
        lightest = self.points[-1].solution.weight if self.points else math.inf
        for corner in reversed(self._hull.points):
            solution = self.task.evaluate(reduced.solution(corner.elements))
            bound = reduced.total(math.floor(line(corner, reduced.local_budget(solution.cost))))
            dearest = points[-1].solution.cost - 1 if points else self.budget
            undominated = solution.cost <= dearest and solution.weight < lightest
            # At a multiplier of 0, an equally heavy solution may cost less.
            if (
                undominated
                and corner.prices.per_cost
                and bound <= self.task.cutoff(solution.weight)
            ):
                points.append(Point(solution, solution.cost, bound))
                lightest = solution.weight
        return points

    def multiplier(self, budget: int) -> Fraction:
        reduced = self._reduced
        slope = self._hull.slope(reduced.local_budget(budget))
        return slope * reduced.weight_step / reduced.cost_step

    def _cover(self) -> Candidate:
        (searched, bound), self._ahead = self._ahead, (-1, 0)
        if searched >= self.budget:
            self.bound = min(self.bound, bound)
        stride_to = self._try_hull()
        if (found := self._serving()) and found.cost <= stride_to:
            return found
        if self._try_window() and (found := self._serving()):
            return found
        if stride_to < self.budget:
            self._ahead = stride_to, self._search(stride_to)
            if (found := self._serving()) and found.cost <= stride_to:
                return found
        self.bound = min(self.bound, self._search(self.budget))
        found = self._serving()
        assert found, "a finished search meets its own bound"
        return found

    def _serving(self) -> Candidate | None:
        """The cheapest known solution that meets the bound."""
        at = bisect_left(self._known, self._needed, key=lambda known: known.weight)
        return self._known[at] if at < len(self._known) else None

    @property
    def _needed(self) -> int:
        return math.ceil(self.bound - abs(self.bound) * self.task.method.epsilon)

    def _try_hull(self) -> int:
        """Returns a budget far enough down to keep the points few."""
        reduced, hull, precision = self._reduced, self._hull, self._precision
        top = hull.bound(reduced.local_budget(self.budget), precision)
        self.bound = min(self.bound, reduced.total(top))
        slack = abs(reduced.total(top)) * self.task.method.epsilon / reduced.weight_step
        budgets = [reduced.local_budget(self.budget)]
        if slack >= 1:
            budgets = [hull.budget_for(top - slack * part / 8, precision) for part in (7, 4)]
        for budget in budgets:
            chord = hull.chord_at(budget, precision)
            if chord is None:
                self._remember_local(hull.points[-1].elements)
            elif slack >= 1:
                self._remember_local(
                    reduced.problem.combine(chord.light, chord.heavy, budget, self._poll)
                )
            elif reduced.total(chord.light.weight) >= self._needed:
                self._remember_local(chord.light.elements)
            if self._serving():
                break
        return max(self.cheapest.cost, min(self.budget, reduced.total_cost(budgets[-1] + 1) - 1))

    def _try_window(self) -> bool:
        reduced = self._reduced
        if "windows" not in reduced.problem.engines:
            return False
        budget = reduced.local_budget(self.budget)
        tolerance = (self.bound - self._needed) // reduced.weight_step // 4
        if not (self._window and self._window.settles(budget, tolerance)):
            chord = self._hull.chord_at(budget, Fraction(0))
            self._window = chord and self._windows.make(
                chord, budget, tolerance, self._hull.points[0].weight
            )
        if not self._window:
            return False
        self.bound = min(self.bound, reduced.total(self._window.bound(budget)))
        # Rounding inflates the listed weights, which the tolerance makes up for.
        weight = reduced.local(self._needed - 1) + 1 + (tolerance // 8 if reduced.rounded else 0)
        if (elements := self._window.cheapest_with(weight)) is not None:
            self._remember_local(elements)
        return True

    def _search(self, budget: int) -> int:
        """Solve one budget, from all that is known, with most of epsilon to spare."""
        whole = self.task
        question = self._question.within(Fraction(budget, whole.cost.denominator))
        known = self._known[bisect_right(self._known, budget, key=_cost) - 1].elements
        method = Method(whole.method.epsilon / 4)
        run = Run(question, method, self._poll, formulation=whole.formulation, known=known)
        reducer = run.reducer
        reducer.queue = NodeQueue([Node(self.bound, multiplier=self.multiplier(budget))])
        reducer.work = self.work
        run.observers.append(lambda: self._observe(self))
        if run.search(Resources(workers=1, progress=False), self._stopper) != "finished":
            raise Interrupted
        self._remember(reducer.incumbent)
        return reducer.bound()

    def _remember_local(self, elements: Array) -> None:
        self._remember(self.task.evaluate(self._reduced.solution(elements)))

    def _remember(self, solution: Candidate) -> None:
        known = self._known
        at = bisect_right(known, solution.cost, key=_cost)
        if solution.cost > self.budget or known[at - 1].weight >= solution.weight:
            return
        heavier = bisect_right(known, solution.weight, key=lambda other: other.weight)
        known[at - (known[at - 1].cost == solution.cost) : heavier] = [solution]

    def _poll(self) -> None:
        self._stopper.poll()
        self._observe(self)


def _cost(solution: Candidate) -> int:
    return solution.cost
