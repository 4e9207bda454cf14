"""The Lagrangian curve z(λ) = max weight + λ (budget - cost), in the user's units.

When minimising it is min weight + λ (cost - budget), the mirror image of that curve for negated
weights. Tangents then hold negated weights, so that all the work is on a convex curve.
"""

import heapq
import sys
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._arrays import NO_EDGES
from .._lagrangian import search_multiplier
from .._problems.interface import Prices, Response
from .._result import Result
from .._run import make_task
from .._search.task import Task
from .._settings import Goal
from .saved_results import has_graph

# Oracle calls spent on the curve's shape once its minimum is known. A large graph's curve has
# thousands of pieces, and a few tangents follow it closely.
_SMALL_GRAPH = 1000
_CALLS_FOR_SMALL, _CALLS_FOR_LARGE = 120, 16


class Tangent(NamedTuple):
    """A best solution at a multiplier. Its line touches the curve there."""

    multiplier: Fraction
    weight: Fraction
    cost: Fraction

    def at(self, multiplier: Fraction, budget: Fraction) -> Fraction:
        return self.weight + multiplier * (budget - self.cost)


class Curve(NamedTuple):
    budget: Fraction
    tangents: list[Tangent]  # by rising multiplier
    best: Tangent
    optimal: bool  # `best` gives the tightest bound, and not only among the tangents
    complete: bool  # the tangents are all the pieces that there are between the ends
    sign: int  # -1 when minimising

    def height(self, tangent: Tangent) -> Fraction:
        return self.sign * tangent.at(tangent.multiplier, self.budget)

    def corners(self) -> list[tuple[Fraction, Fraction]]:
        """The tangents' envelope, which lies on the curve or outside its bend."""
        points = [(self.tangents[0].multiplier, self.height(self.tangents[0]))]
        for left, right in pairwise(self.tangents):
            x = _crossing(left, right)
            y = self.sign * left.at(x, self.budget)
            points += [(x, y), (right.multiplier, self.height(right))]
        return points


def task_of(result: Result) -> Task:
    return make_task(result._instance, Goal(Fraction(result.budget), Fraction(0), "adaptive"))


def curve_of(result: Result) -> Curve | None:
    """From the graph if it is known, and else from what the search recorded, if anything."""
    return _computed(task_of(result)) if has_graph(result) else _recorded(result)


def contradicts_search(result: Result) -> bool:
    """Whether its graph gives another bound than the search did at the least multiplier tried."""
    if (recorded := _recorded(result)) is None:
        return False
    tangent = recorded.tangents[0]
    bound = recorded.height(tangent)
    # Beyond this range, a recorded multiplier may have lost all its digits.
    if not all(1e-100 < number < 1e100 for number in (bound, recorded.budget)):
        return False
    computed = _Oracle(task_of(result)).at(tangent.multiplier)
    return abs(recorded.height(computed) - bound) > bound / 10**6


def _recorded(result: Result) -> Curve | None:
    rows, budget = result.stats.lagrangian, Fraction(result.budget)
    sign = -1 if result.minimize else 1
    # The largest float stands for any number beyond it.
    if not rows or max(map(max, rows)) >= sys.float_info.max:
        return None
    tangents = sorted(
        {x: Tangent(Fraction(x), sign * Fraction(w), Fraction(c)) for x, w, c in rows}.values()
    )
    best = min(
        tangents, key=lambda t: (t.multiplier != result.multiplier, t.at(t.multiplier, budget))
    )
    return Curve(budget, tangents, best, optimal=False, complete=False, sign=sign)


class _Oracle:
    """Answers multipliers in the user's units, and keeps every tangent."""

    def __init__(self, task: Task) -> None:
        usable = task.usable
        weights, costs = task.weight_grid.counts[usable], task.cost_grid.counts[usable]
        weight_step, cost_step = task.weight_grid.step, task.cost_grid.step
        ceiling = task.objective.ceiling
        # Wide integers are slow, so only a small graph is spared the search's rounding. So is a
        # lightest tree, whose whole weight can be less than a step of the inverted weights.
        if task.rounded and (len(usable) <= _SMALL_GRAPH or ceiling is not None):
            weights, costs = (np.array(c.units(usable), object) for c in (task.weight, task.cost))
            weight_step = cost_step = 1
        self._problem = task.structure.restrict(NO_EDGES, usable, weights, costs)
        self._budget = task.budget // cost_step
        self._weight_unit = Fraction(weight_step, task.weight.denominator)
        self._cost_unit = Fraction(cost_step, task.cost.denominator)
        self._ceiling = Fraction(ceiling or 0, task.weight.denominator)
        self._latest: Response | None = None
        self._tangents: dict[Fraction, Tangent] = {}

    def tangents(self) -> list[Tangent]:
        return sorted(self._tangents.values())

    def search(self) -> None:
        for _ in search_multiplier(self._problem, self._respond, self._budget):
            pass

    def at(self, multiplier: Fraction) -> Tangent:
        if multiplier not in self._tangents:
            on_grid = multiplier * self._cost_unit / self._weight_unit
            self._respond(Prices(on_grid.denominator, on_grid.numerator))
        return self._tangents[multiplier]

    def _respond(self, prices: Prices) -> Response:
        self._latest = response = self._problem.respond(prices, self._latest, lambda: None)
        multiplier = prices.multiplier * self._weight_unit / self._cost_unit
        weight = response.weight * self._weight_unit - self._ceiling
        self._tangents[multiplier] = Tangent(multiplier, weight, response.cost * self._cost_unit)
        return response


def _computed(task: Task) -> Curve:
    oracle, budget = _Oracle(task), task.goal.budget
    oracle.search()
    best = _least(oracle, budget)
    end = 2 * best.multiplier or (best.cost and abs(best.weight) / best.cost) or Fraction(1)
    oracle.at(end)
    calls = _CALLS_FOR_SMALL if len(task.usable) <= _SMALL_GRAPH else _CALLS_FOR_LARGE
    complete = _refine(oracle, end, calls)
    tangents = [tangent for tangent in oracle.tangents() if tangent.multiplier <= end]
    sign = 1 if task.objective.ceiling is None else -1
    return Curve(budget, tangents, best, optimal=True, complete=complete, sign=sign)


def _least(oracle: _Oracle, budget: Fraction) -> Tangent:
    """The least multiplier that minimises z, which is the one that speaks of more budget.

    The solver's search may end anywhere on a flat piece, and rounds the budget down to the costs'
    common unit, so it may leave a few Newton steps to take.
    """
    if (free := oracle.at(Fraction(0))).cost <= budget:
        return free
    while (last := oracle.tangents()[-1]).cost > budget:
        # Where the cheapest tree ties with the best, the search has not left 0.
        oracle.at(2 * last.multiplier or Fraction(1))
    while True:
        heavy, light = next(pair for pair in pairwise(oracle.tangents()) if pair[1].cost <= budget)
        tangent = oracle.at(_crossing(heavy, light))
        if tangent in (heavy, light):
            return tangent


def _refine(oracle: _Oracle, end: Fraction, calls: int) -> bool:
    """Add tangents where the curve can lie furthest above them; true if none is left to add."""
    open_stretches: list[tuple[Fraction, Tangent, Tangent]] = []

    def consider(left: Tangent, right: Tangent) -> None:
        x = _crossing(left, right)
        before, after = x - left.multiplier, right.multiplier - x
        if before and after and right.multiplier <= end:
            # A convex curve lies between its tangents and its chord.
            doubt = (left.cost - right.cost) * before * after / (before + after)
            heapq.heappush(open_stretches, (-doubt, left, right))

    for pair in pairwise(oracle.tangents()):
        consider(*pair)
    for _ in range(calls):
        if not open_stretches:
            break
        _, left, right = heapq.heappop(open_stretches)
        middle = oracle.at(_crossing(left, right))
        consider(left, middle)
        consider(middle, right)
    return not open_stretches


def _crossing(left: Tangent, right: Tangent) -> Fraction:
    if left.cost == right.cost:
        return left.multiplier
    x = (left.weight - right.weight) / (left.cost - right.cost)
    # Recorded tangents are rounded, and can cross a little outside.
    return min(max(x, left.multiplier), right.multiplier)
