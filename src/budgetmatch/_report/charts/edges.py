"""Edges by cost and weight, where the graph is too large to draw or there is none."""

from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.column import Column
from budgetmatch._model.result import Result
from budgetmatch._model.wording import TERMS
from budgetmatch._report.charts.axes import ANSWER, FAINT, Scale, dress, legend
from budgetmatch._report.curve import reducer_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_OTHERS, _MOST_CHOSEN = 3000, 1500


def draw_edges(ax: "Axes", result: Result) -> None:
    chosen = np.array(result.indices, np.int64)
    others = np.setdiff1d(reducer_of(result).task.usable, chosen, assume_unique=True)
    groups = [
        (*_sample("Others", others, _MOST_OTHERS), FAINT),
        (*_sample("Chosen", chosen, _MOST_CHOSEN), ANSWER),
    ]
    shown = np.concatenate([edges for _, edges, _ in groups])
    cost, weight = result._instance._cost, result._instance._weight
    x, y = Scale(_values(cost, shown)), Scale(_values(weight, shown))
    for name, edges, colour in groups:
        ax.plot(
            x(_values(cost, edges)),
            y(_values(weight, edges)),
            "o",
            color=colour,
            markersize=2.5 if len(edges) > 200 else 4,
            markeredgewidth=0,
            label=name,
            rasterized=len(edges) > 200,
        )
    item = TERMS[result.problem].item
    names = (
        result._name_of(role, f"{role.capitalize()} of an {item}") for role in ("cost", "weight")
    )
    dress(ax, x.title(next(names)), y.title(next(names)))
    legend(ax, markerscale=2, reverse=True)


def _sample(name: str, edges: Array, most: int) -> tuple[str, Array]:
    if len(edges) <= most:
        return f"{name}: {len(edges):,}", edges
    sample = np.random.default_rng(0).choice(edges, most, replace=False)
    return f"{name}: a random {most:,} of {len(edges):,}", sample


def _values(column: Column, edges: Array) -> list[Fraction]:
    return [Fraction(units, column.denominator) for units in column.units(edges)]
