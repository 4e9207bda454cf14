"""A sweep's weights against its budgets."""

from typing import TYPE_CHECKING

from budgetmatch._model.wording import label_text
from budgetmatch._report.charts.axes import Scale, dress, legend
from budgetmatch._report.sweep_table import Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 8


def draw_budgets(ax: "Axes", sweep: Sweep) -> None:
    curves = sweep.curves()
    x = Scale(budget for curve in curves.values() for budget in curve)
    y = Scale(weight for curve in curves.values() for weight in curve.values())
    for name, curve in curves.items():
        label = label_text(name, 50).replace("$", r"\$").lstrip("_")
        ax.plot(x(curve), y(curve.values()), marker="o", markersize=4, label=label)
    dress(ax, x.title("Budget"), y.title("Weight"))
    if 0 < len(curves) <= _MOST_NAMED:
        legend(ax)
