"""The best weight and the proven bound over time."""

import sys
from fractions import Fraction
from typing import TYPE_CHECKING

from budgetmatch._model.result import Result
from budgetmatch._report.charts.axes import ANSWER, BOUND, Scale, dress, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Seconds, and the two values that enclose the optimum: the lower one first.
Span = tuple[float, Fraction, Fraction]

# The first bounds are so loose that they would flatten all that follows.
_GAP_IN_VIEW = Fraction(1, 4)


def moments_of(result: Result) -> list[Span]:
    """The history and then the result itself; empty if no history was recorded."""
    # The largest float stands for any number beyond it.
    moments = [
        (seconds, Fraction(min(values)), Fraction(max(values)))
        for seconds, *values in result.stats.history
        if max(map(abs, values)) < sys.float_info.max
    ]
    if not moments:
        return []
    end = max(result.stats.seconds, moments[-1][0])
    return [*moments, (end, Fraction(result.lower_bound), Fraction(result.upper_bound))]


def draw_history(ax: "Axes", moments: list[Span], result: Result) -> None:
    seconds, lows, highs = map(list, zip(*moments, strict=True))
    _, low, high = _first_in_view(moments)
    y, far = Scale([low, high]), 1000 * (max(abs(low), abs(high)) or 1)
    # Far outside the view a value may not fit a float.
    floors, tops = y(max(value, -far) for value in lows), y(min(value, far) for value in highs)
    ax.fill_between(seconds, floors, tops, step="post", color=BOUND, alpha=0.1, linewidth=0)
    bounds, weights, side = (floors, tops, "Lower") if result.minimize else (tops, floors, "Upper")
    for values, colour, name in (
        (bounds, BOUND, f"{side} bound"),
        (weights, ANSWER, "Best weight"),
    ):
        ax.step(seconds, values, where="post", color=colour, marker="o", markevery=[-1], label=name)
    bottom, top = y([low, high])
    size = max(abs(bottom), abs(top))
    margin = 0.12 * (top - bottom) if top - bottom > 1e-9 * size else 0.05 * size or 1
    ax.set_ylim(
        bottom - margin if bottom < 0 else max(bottom - margin, -0.2 * margin), top + margin
    )
    # In a long run, most of the change comes in the first moments.
    first = next((time for time in seconds if time > 0), 0)
    if first and seconds[-1] > 200 * first:
        ax.set_xscale("log")
    dress(ax, "Seconds", y.title(result._name_of("weight", "Weight")))
    legend(ax, reverse=True)


def _first_in_view(moments: list[Span]) -> Span:
    apart = [moment for moment in moments if moment[1] < moment[2]]
    close = (moment for moment in apart if moment[2] - moment[1] <= abs(moment[2]) * _GAP_IN_VIEW)
    return next(close, apart[-1] if apart else moments[-1])
