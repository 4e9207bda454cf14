"""A sweep's time, gap or work against epsilon."""

import math
from collections.abc import Callable
from itertools import cycle
from statistics import median
from typing import TYPE_CHECKING

from budgetmatch._model.settings import STRATEGIES
from budgetmatch._model.wording import rounded
from budgetmatch._report.charts.axes import ANSWER, BOUND, INK, MUTED, dress, legend
from budgetmatch._report.sweep_table import Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLES = {"seconds": "Seconds", "gap": "Proven gap", "guesses_solved": "Guesses solved"}
_STYLES = ((ANSWER, "o"), (BOUND, "s"), ("#1a8a62", "^"))
_MOST_TICKS = 9
_MOST_VECTOR_DOTS = 300


def draw_sweep(ax: "Axes", sweep: Sweep, measure: str) -> None:
    """A line through each strategy's medians, over a dot for each run."""
    answered = [run for run in sweep.runs if not run.failed]
    epsilons = sorted({run.epsilon for run in answered})
    values = [run.measures[measure] for run in answered] + (epsilons if measure == "gap" else [])
    _logarithmic(ax.set_xscale, epsilons)
    _logarithmic(ax.set_yscale, values)
    styles = dict(zip(STRATEGIES, cycle(_STYLES)))
    many = len(answered) > _MOST_VECTOR_DOTS
    for strategy, group in sweep.groups().items():
        colour, marker = styles.get(strategy, (MUTED, "D"))
        medians = [median(run.measures[measure] for run in runs) for runs in group.values()]
        ax.plot(list(group), medians, color=colour, marker=marker, markersize=5, label=strategy)
        runs = [run for runs in group.values() for run in runs]
        dots = [run.epsilon for run in runs], [run.measures[measure] for run in runs]
        ax.plot(*dots, ".", color=colour, alpha=0.3, zorder=1.5, rasterized=many)
    if stopped := [run for run in answered if run.stopped_early]:
        dots = [run.epsilon for run in stopped], [run.measures[measure] for run in stopped]
        ax.plot(*dots, "x", color=INK, markersize=5, label="stopped early", rasterized=many)
    if measure == "gap":
        ax.plot(epsilons, epsilons, "_--", color=MUTED, linewidth=1, zorder=1, label="gap = ε")
    if ax.get_yscale() == "linear":
        top = max(values) or 1
        ax.set_ylim(-0.04 * top, 1.08 * top)
    dress(ax, "Epsilon, the gap asked for", _TITLES[measure])
    ax.set_xticks(_well_apart(ax, epsilons))
    ax.xaxis.set_major_formatter(lambda value, _: rounded(float(value)))
    legend(ax)


def _well_apart(ax: "Axes", epsilons: list[float]) -> list[float]:
    """Those whose labels do not run into each other."""
    places = ax.xaxis.get_transform().transform(epsilons).tolist()
    room, last, ticks = (places[-1] - places[0]) / _MOST_TICKS, -math.inf, []
    for epsilon, place in zip(epsilons, places, strict=True):
        if place - last >= room:
            ticks.append(epsilon)
            last = place
    return ticks


def _logarithmic(set_scale: Callable[..., None], values: list[float]) -> None:
    """Where the values span enough for it. A zero sits one decade below the least of the rest."""
    positive = [value for value in values if value > 1e-300]
    if not positive or max(positive) < 10 * min(positive):
        return
    if len(positive) == len(values):
        set_scale("log")
    else:
        set_scale("symlog", linthresh=10.0 ** math.floor(math.log10(min(positive))), linscale=0.9)
