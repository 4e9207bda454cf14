"""A chart as SVG inside a page."""

import io
import re
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from budgetmatch._report.pages.markup import Html, escaped

_STYLE: dict[str, Any] = {
    "font.size": 11,
    "axes.edgecolor": "#8a94a3",
    "axes.labelpad": 7,
    "axes.labelcolor": "#414b5a",
    "xtick.color": "#5d6878",
    "ytick.color": "#5d6878",
    "xtick.labelsize": 10,
    "ytick.labelsize": 10,
    "legend.labelcolor": "#414b5a",
    # Text stays text: it is smaller, can be searched, and the browser has fonts for every script.
    "svg.fonttype": "none",
}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
# Group ids would repeat from chart to chart, and the style sheet would apply to the whole page.
_UNWANTED = re.compile(r'(?<=<g) id="[^"]*"|<style.*?</style>|(?<=>)\n *(?=<)', re.DOTALL)


def figure(
    description: str, draw: Callable[[Axes], None], width: float = 5.2, height: float = 3.4
) -> Html:
    """Sizes are in inches. The default's text is still legible when scaled to a phone."""
    file = io.StringIO()
    # The salt keeps the ids of markers and clip paths apart, and the same from run to run.
    style = _STYLE | {"svg.hashsalt": description}
    with matplotlib.style.context(style, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        chart = Figure((width, height), layout="constrained")
        ax = chart.add_subplot()
        draw(ax)
        _lift_legend(ax)
        chart.savefig(file, format="svg", dpi=150, metadata=_NO_METADATA, transparent=True)
    svg = file.getvalue()
    inside = _UNWANTED.sub("", svg[svg.index(">", svg.index("<svg")) + 1 :])
    box = f"0 0 {72 * width:g} {72 * height:g}"
    return Html(f'<svg viewBox="{box}" role="img" aria-label="{escaped(description)}">{inside}')


def _lift_legend(ax: Axes) -> None:
    """A page's charts have no title, so the legend can go above them, where it hides no data."""
    if (inside := ax.get_legend()) is None:
        return
    names = [text.get_text() for text in inside.get_texts()]
    ax.legend(
        [handle for handle in inside.legend_handles if handle],
        names,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=3 if max(map(len, names)) < 26 else 1,
        frameon=False,
        fontsize="small",
        borderaxespad=0.2,
        borderpad=0,
        columnspacing=1.2,
        handlelength=1.6,
        handletextpad=0.5,
    )
