"""The root's multiplier and duals, from which anyone can derive an upper bound."""

import json
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ._atomic import write_atomically
from ._errors import InputError
from ._instance import Instance
from ._lagrangian import search_multiplier
from ._numbers import format_number
from ._problems.interface import Prices, Response
from ._problems.matching import MatchingProblem
from ._run import make_task
from ._runtime.stopping import Stopper
from ._settings import Goal


@contextmanager
def certifying(
    instance: Instance, goal: Goal, path: Path | None, stopper: Stopper
) -> Iterator[None]:
    """Write a certificate after the search inside; a failed write must not cost its answer."""
    if path:
        require_certifiable(instance)
    content = path and make_certificate(instance, goal, lambda: stopper.reason)
    yield
    if path and content:
        try:
            write_atomically(path, content)
        except OSError as error:
            warnings.warn(f"cannot write {path}: {error.strerror}", RuntimeWarning, stacklevel=2)


def require_certifiable(instance: Instance) -> None:
    if instance._rules.problem != "matching":
        raise InputError("a certificate is for the problem matching alone")


def make_certificate(instance: Instance, goal: Goal, should_stop: Callable[[], object]) -> bytes:
    """Every multiplier gives a true bound, so a stop only weakens it.

    Duals for the rounded grids cover the true numbers too, as rounding only adds Lagrangian weight.
    """
    task = make_task(instance, goal)
    weights, costs, edges = task.weight_grid, task.cost_grid, task.usable
    ends = instance._u[edges], instance._v[edges]
    problem = MatchingProblem(
        len(instance._labels), *ends, weights.counts[edges], costs.counts[edges]
    )
    latest: Response | None = None

    def oracle(prices: Prices) -> Response:
        return problem.respond(prices, latest, lambda: None)

    for bracket in search_multiplier(problem, oracle, task.budget // costs.step):
        latest = bracket.latest
        if should_stop():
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
