"""The order of the attempts, cheapest first, and what each of them proves."""

import time
from decimal import Decimal
from fractions import Fraction
from importlib.util import find_spec

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.errors import InfeasibleError, InputError, SolverError
from budgetmatch._base.numbers import shown, user_number
from budgetmatch._exact.progress import Progress
from budgetmatch._exact.reduction import Reduced, steps_of
from budgetmatch._exact.search import Patience, lightest_matching, search
from budgetmatch._model.question import Question
from budgetmatch._model.result import Result, Stats
from budgetmatch._search.tree.ledger import Work

# Times are estimates from counts, in nanoseconds.
_SECOND = 10**9
_NODE = 10**6
_LONGEST_ALGEBRA = 600 * _SECOND
_MOST_DETERMINANTS = 2 * 10**6  # interpolating from more takes too much memory
_SHORTEST_SEARCH = _SECOND // 5
_SEARCH_BEFORE_REFUSING = 2 * _SECOND
_ALGEBRA_PER_SEARCH = 5


def decide(question: Question, seed: int, progress: Progress) -> Result:
    began, instance, work = time.monotonic(), question.instance, Work()
    edges = _find(question, seed, progress, work)
    total = question.statement.conditions["total"]
    weight = user_number(instance._weight.total(edges), instance._weight.denominator)
    ends = np.sort(np.concatenate([instance._u[edges], instance._v[edges]]))
    if weight != total or not np.array_equal(ends, np.arange(len(instance._labels))):
        raise SolverError("the edges that were found are not a perfect matching of that weight")
    return Result(
        edges=instance._pairs(edges),
        indices=edges.tolist(),
        weight=weight,
        cost=user_number(instance._cost.total(edges), instance._cost.denominator),
        upper_bound=weight,
        lower_bound=weight,
        gap=0.0,
        status="optimal",
        stop_reason="finished",
        budget=None,
        epsilon=0.0,
        problem="matching",
        minimize=False,
        conditions=question.statement.conditions,
        multiplier=None,
        stats=Stats(seconds=time.monotonic() - began, shards=0, workers=1, **vars(work)),
        _question=question,
    )


def _find(question: Question, seed: int, progress: Progress, work: Work) -> Array:
    instance, asked = question.instance, question.statement.conditions["total"]
    column, none = instance._weight, f"no perfect matching weighs {shown(asked)}"
    weights, total = column.units(np.arange(len(column))), Fraction(asked) * column.denominator

    def spelled(units: int) -> str:
        return shown(user_number(units, column.denominator))

    lightest = lightest_matching(instance, weights, progress.poll)
    heaviest = lightest_matching(instance, [-weight for weight in weights], progress.poll)
    low, high = column.total(lightest), column.total(heaviest)
    if total in (low, high):
        return lightest if total == low else heaviest
    if not low < total < high:
        extremes = f"the lightest weighs {spelled(low)} and the heaviest {spelled(high)}"
        raise InfeasibleError(reason=f"{none}: {extremes}")
    steps = steps_of(instance, weights, progress.poll)
    if (total - low) % steps.size:
        rule = f"each weighs {spelled(low)} plus a multiple of {spelled(steps.size)}"
        raise InfeasibleError(reason=f"{none}: {rule}")

    reduced = Reduced.of(instance, steps, lightest, high - low, int(total) - low)
    run = search(instance, weights, int(total), lightest, _patience(reduced), progress)
    work.add(run.reducer.work)
    best = run.reducer.incumbent.elements
    if (nearest := column.total(best)) == total:
        return best
    if run.finished:
        raise InfeasibleError(reason=f"{none}: the nearest below it weighs {spelled(nearest)}")

    _require_algebra(reduced)
    from budgetmatch._exact.algebra import error_probability, find_by_algebra

    if (edges := find_by_algebra(reduced, seed, progress)) is None:
        chance = error_probability(reduced)
        reason = f"{none}, by a randomised test whose chance of error is at most {chance:.1e}"
        raise InfeasibleError(reason=reason, error_probability=chance)
    return edges


def _in_reach(reduced: Reduced) -> bool:
    return reduced.nanoseconds <= _LONGEST_ALGEBRA and reduced.determinants <= _MOST_DETERMINANTS


def _patience(reduced: Reduced) -> Patience:
    if _in_reach(reduced):
        share = max(_SHORTEST_SEARCH, reduced.nanoseconds // _ALGEBRA_PER_SEARCH)
        # A node's knapsack recursion may list every sum, once for each pair.
        return Patience(share, _NODE + reduced.degree * reduced.vertices)
    # With so many sums a node takes a millisecond or minutes, and no count tells which. The clock
    # can only turn an answer into a refusal, never into another answer.
    return Patience(_SEARCH_BEFORE_REFUSING, _NODE, cpu_seconds=4 + len(reduced.u) / 25_000)


def _require_algebra(reduced: Reduced) -> None:
    def size(count: int) -> str:
        return f"{count:,}" if count < 10**12 else f"{Decimal(count):.1e}"

    if not _in_reach(reduced):
        raise InputError(
            "a short search did not settle this total, and the algebra is out of reach: "
            f"{reduced.vertices:,} vertices and a polynomial of degree {size(reduced.degree)} need "
            f"{size(reduced.determinants)} determinants and about "
            f"{size(reduced.nanoseconds // _SECOND)} s, where the limits are "
            f"{_MOST_DETERMINANTS:,} and {_LONGEST_ALGEBRA // _SECOND} s; "
            "coarser weights lower the degree"
        )
    if find_spec("flint") is None:
        raise InputError(
            "the search did not settle this total, and the algebra needs python-flint: "
            "install the `exact` extra, or run `pip install python-flint`"
        )
