"""Numbers on the vertices that bound a solution's cost and weight by its loads alone.

They are floats, so each bound carries a margin for the size of all that went into it.
"""

from typing import NamedTuple

import numpy as np

from budgetmatch._base import _kernel
from budgetmatch._base.arrays import Array
from budgetmatch._base.stopping import Poll
from budgetmatch._problems.interface import Loaded, Response

MARGIN = 1e-11
_MOST_STEPS = 400
_TRIAL_STEPS = 6
_MOST_UNEXPLAINED = 0.1


class Wages(NamedTuple):
    """A solution costs at least `wage @ loads`, and at most `leeway` more."""

    wage: Array
    leeway: float
    side: Array  # 0 or 1 if the graph has two sides, and otherwise 0
    paid: Array  # whether a vertex's load matters to the cost


def fit_wages(problem: Loaded, most_edges: int, poll: Poll) -> Wages | None:
    """None unless the vertices explain nearly all of how the costs differ."""
    u, v, count, cost = problem.u, problem.v, problem.vertices, problem.cost.astype(float)
    paid = np.bincount(np.r_[u, v], minlength=count) > 0
    # With hardly more edges than vertices, any costs fit.
    if 4 * len(u) < 5 * paid.sum() or (wage := _least_squares(count, u, v, cost, poll)) is None:
        return None
    parts = _kernel.components(2 * count, np.r_[u, v], np.r_[v, u] + count)
    side = (parts[:count] > parts[count:]) & (side_exists := (parts[u] != parts[v]).all())
    for unpaid in (paid & side, paid & ~side) if side_exists else ():
        if np.ptp(wage[unpaid]) <= 1e-3 * np.ptp(wage[paid & ~unpaid]):
            wage, paid = np.where(unpaid, 0, wage + wage[unpaid].mean()), paid & ~unpaid
            side = np.zeros(count, bool)
            break
    rest = cost - wage[u] - wage[v]
    error = MARGIN * (cost.max() + abs(wage).max())
    share = (rest.min() - error) / (1 + (paid[u[0]] & paid[v[0]]))
    leeway = most_edges * (np.ptp(rest) + 2 * error)
    return Wages(np.where(paid, wage + share, 0), leeway, side.astype(np.int64), paid)


def _least_squares(count: int, u: Array, v: Array, cost: Array, poll: Poll) -> Array | None:
    """By conjugate gradients. The fit need not be exact, since what it misses is measured."""

    def at_vertices(values: Array) -> Array:
        return np.bincount(u, values, count) + np.bincount(v, values, count)

    degree = np.maximum(at_vertices(np.ones(len(u))), 1)
    wage, rest = np.full(count, cost.mean() / 2), cost - cost.mean()
    direction, earlier, spread = np.zeros(count), 1.0, rest.std()
    for step in range(_MOST_STEPS):
        poll()
        if step == _TRIAL_STEPS and rest.std() > _MOST_UNEXPLAINED * spread:
            break
        gradient = at_vertices(rest)
        if (size := gradient @ (gradient / degree)) <= (1e-9 * spread) ** 2:
            break
        direction, earlier = gradient / degree + size / earlier * direction, size
        change = direction[u] + direction[v]
        stride = size / (change @ change)
        wage, rest = wage + stride * direction, rest - stride * change
    return wage if rest.std() <= _MOST_UNEXPLAINED * spread else None


class Cut(NamedTuple):
    """A solution's Lagrangian weight is at most `constant + worth @ loads`."""

    constant: float
    worth: Array
    per_cost: float
    per_element: float


def cut_from(problem: Loaded, part: Loaded, response: Response, paid: Array) -> Cut:
    """From the duals of a `part` of the problem, which may lack the edges of unloaded vertices.

    Those vertices get about the least worth that covers all their edges.
    """
    prices, u, v = response.free_prices, problem.u, problem.v
    per_cost, per_element = prices.per_cost / prices.scale, prices.per_element / prices.scale
    value = problem.weight - per_cost * problem.cost - per_element
    loads = np.bincount(np.r_[part.u[response.elements], part.v[response.elements]], None, len(paid))
    worth = part.vertex_duals(response)
    sizes = abs(problem.weight).max() + per_cost * problem.cost.max() + abs(per_element)
    constant = response.value(prices) / prices.scale - worth @ loads
    idle = (loads == 0) & paid
    worth[idle] = -np.inf
    for own, other in ((u, v), (v, u)):
        edges = idle[own] & ~idle[other]
        np.maximum.at(worth, own[edges], value[edges] - worth[other[edges]])
    worth[np.isinf(worth)] = -2 * sizes
    edges = idle[u] & idle[v]
    a, b = u[edges], v[edges]
    lacking, stake = value[edges] - worth[a] - worth[b], abs(worth) + sizes * 1e-6 + 1e-9
    raised = np.zeros(len(worth))
    for own in (a, b):
        np.maximum.at(raised, own, lacking * stake[own] / (stake[a] + stake[b]))
    worth += raised
    least, room = problem.load_limits
    constant += np.maximum(worth * least, worth * room)[~paid].sum()
    constant += MARGIN * room.sum() * (sizes + abs(worth).max())
    return Cut(constant, np.where(paid, worth, 0), per_cost, per_element)
