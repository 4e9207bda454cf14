"""The weight that each budget buys."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._model.result import Result
from budgetmatch._report.charts.axes import ANSWER, BOUND, MUTED, Scale, dress, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKERS = 150


def stopped_early(points: Sequence[Result]) -> bool:
    return any(point.stop_reason != "finished" for point in points)


def draw_frontier(ax: "Axes", points: Sequence[Result]) -> None:
    """Each point is a step that begins at its cost, and is proven up to its budget."""
    # A budget far beyond the dearest point would squeeze all steps into a corner.
    tops = [point.budget or 0 for point in points]
    end = points[-1].cost * Fraction(5, 4) or tops[-1]
    proven = [point._claimed_bound for point in points]
    reaches, side = [min(top, end) for top in tops], "Lower" if points[0].minimize else "Upper"
    x, y = Scale(reaches), Scale([*proven, *(p.weight for p in points)])
    costs, budgets = x(p.cost for p in points), x(reaches)
    weights, bounds = y(p.weight for p in points), y(proven)
    stairs = np.append(costs, budgets[-1]), np.append(weights, weights[-1])
    loose = any(point.upper_bound != point.lower_bound for point in points)
    if stopped_early(points):
        ax.plot(*_flats(costs, budgets, weights), color=ANSWER, linewidth=2, label="Proven")
        if any(top < other.cost for top, other in zip(tops, points[1:], strict=False)):
            ax.step(*stairs, ":", where="post", color=MUTED, zorder=1.5, label="Affordable")
        if loose:
            ax.plot(
                *_flats(costs, budgets, bounds), color=BOUND, linewidth=1, label=f"{side} bound"
            )
    else:
        ax.step(*stairs, where="post", color=ANSWER, label="Weight")
        if loose:
            edge = stairs[0], np.append(bounds, bounds[-1])
            ax.step(
                *edge, where="post", color=BOUND, linewidth=1, zorder=1.5, label=f"{side} bound"
            )
    if len(points) <= _MOST_MARKERS:
        ax.plot(costs, weights, "o", color=ANSWER, markersize=3.5)
    cost, weight = points[0]._name_of("cost"), points[0]._name_of("weight", "Weight")
    dress(ax, x.title("Budget" if cost == "cost" else f"Budget for {cost}"), y.title(weight))
    legend(ax)


def _flats(starts: Array, ends: Array, heights: Array) -> tuple[Array, Array]:
    breaks = np.full(len(starts), math.nan)
    return (
        np.column_stack([starts, ends, breaks]).ravel(),
        np.column_stack([heights, heights, breaks]).ravel(),
    )
