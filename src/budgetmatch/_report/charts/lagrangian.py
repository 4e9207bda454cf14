"""The Lagrangian curve and its tightest point."""

from typing import TYPE_CHECKING

from budgetmatch._model.result import Result
from budgetmatch._model.wording import rounded
from budgetmatch._report.charts.axes import ANSWER, BOUND, INK, Scale, dress, legend
from budgetmatch._report.curve import Curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_lagrangian(ax: "Axes", curve: Curve, result: Result) -> None:
    multipliers, bounds = zip(*curve.corners(), strict=True)
    x, y = Scale(multipliers), Scale([result.weight, *map(abs, bounds)])
    if curve.optimal:
        ax.plot(x(multipliers), y(bounds), color=BOUND, linewidth=2, label="Bound z(λ)")
    else:
        ax.plot(x(multipliers), y(bounds), ":", color=BOUND)
        tried = x(t.multiplier for t in curve.tangents), y(map(curve.height, curve.tangents))
        ax.plot(*tried, "o", color=BOUND, markersize=4, label="Bound z(λ)")
    ax.axhline(y.one(result.weight), color=ANSWER, linewidth=1.2, label="Answer")
    best = curve.best.multiplier
    ax.plot(
        x([best]),
        y([curve.height(curve.best)]),
        "o",
        color=INK,
        markersize=6,
        label=f"{'Optimal' if curve.optimal else 'Best tried'} λ ≈ {rounded(best)}",
    )
    dress(ax, x.title("Multiplier λ"), y.title(result._name_of("weight", "Weight")))
    legend(ax)
