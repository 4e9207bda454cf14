"""The root's multiplier and duals, from which anyone can derive an upper bound."""

import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from budgetmatch._base.atomic import write_atomically
from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import format_number
from budgetmatch._base.stopping import Stopper, never_stop
from budgetmatch._model.question import Question
from budgetmatch._model.settings import Method
from budgetmatch._model.statement import Statement
from budgetmatch._problems.matching import MatchingProblem
from budgetmatch._search.lagrangian import search_multiplier, warm_oracle
from budgetmatch._search.task import Formulation, Task


@contextmanager
def certifying(question: Question, path: Path | None, stopper: Stopper) -> Iterator[None]:
    """Write a certificate after the search inside; a failed write must not cost its answer."""
    content = path and _make_certificate(question, stopper)
    yield
    if path and content:
        try:
            write_atomically(path, content)
        except OSError as error:
            warnings.warn(f"cannot write {path}: {error.strerror}", RuntimeWarning, stacklevel=2)


def require_certifiable(statement: Statement) -> None:
    if statement.problem != "matching" or statement.minimize or statement.conditions:
        raise InputError(
            "a certificate is for the problem matching alone, without conditions or minimize"
        )


def _make_certificate(question: Question, stopper: Stopper) -> bytes:
    """Every multiplier gives a true bound, so a stop only weakens it.

    Duals for the rounded grids cover the true numbers too, as rounding only adds Lagrangian weight.
    """
    require_certifiable(question.statement)
    instance = question.instance
    formulation = Formulation.of(question)
    task = Task(formulation, formulation.units_within(question.statement.budget), Method())
    weights, costs, edges = task.weight_grid, task.cost_grid, task.usable
    ends = instance._u[edges], instance._v[edges]
    problem = MatchingProblem(
        len(instance._labels), *ends, weights.counts[edges], costs.counts[edges]
    )
    oracle, latest = warm_oracle(problem, never_stop), None
    for bracket in search_multiplier(problem, oracle, task.budget // costs.step):
        latest = bracket.latest
        if stopper.reason:
            break
    assert latest is not None
    prices, duals = latest.prices, latest.duals
    # A doubled dual d is worth d * weight step / (2 * scale * denominator) in the user's units.
    factor = weights.step * costs.step
    every_end = np.column_stack([instance._u, instance._v]).ravel()
    vertices = every_end[np.sort(np.unique(every_end, return_index=True)[1])].tolist()
    vertex_duals = duals.vertex_duals_2x()
    certificate = {
        "format": 1,
        "scale": format_number(2 * prices.scale * task.weight.denominator * costs.step),
        "multiplier": format_number(2 * prices.per_cost * weights.step * task.cost.denominator),
        "vertex_duals": [format_number(vertex_duals[v] * factor) for v in vertices],
        "vertex_sets": duals.innermost_blossoms()[vertices].tolist(),
        "sets": [[parent, format_number(dual * factor)] for parent, dual in duals.blossoms()],
    }
    return f"{json.dumps(certificate)}\n".encode()
