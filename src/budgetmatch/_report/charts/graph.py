"""The answer on its graph."""

import math
from typing import TYPE_CHECKING, Any

from budgetmatch._model.wording import width
from budgetmatch._report.charts.axes import ANSWER, FAINT, INK, MUTED
from budgetmatch._report.layout import Layout, partners_in

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GREY_TEXT = "#5d6878"


def draw_graph(ax: "Axes", layout: Layout) -> None:
    others = {(min(edge), max(edge)) for edge in layout.edges}
    thin = 0.8 if len(others) < 300 else 0.4
    name, thick = ("Other arcs", 1.5) if layout.directed else ("Other edges", 2.4)
    ax.plot(*_strokes(layout, sorted(others)), color=FAINT, linewidth=thin, label=name)
    ax.plot(*_strokes(layout, layout.chosen), color=ANSWER, linewidth=thick, label="Chosen")
    if layout.directed:
        _draw_arrowheads(ax, layout)
    matched = {vertex for pair in layout.chosen for vertex in pair}
    size = 5.5 if layout.labels else 3.5
    for group, colour in ((layout.positions.keys() - matched, MUTED), (matched, ANSWER)):
        xs, ys = ([layout.positions[vertex][at] for vertex in sorted(group)] for at in (0, 1))
        ax.plot(xs, ys, "o", color=colour, markersize=size)
    partners = partners_in(layout.chosen)
    for vertex, text in layout.labels.items():
        ax.annotate(
            text,
            layout.positions[vertex],
            textcoords="offset points",
            color=INK if vertex in matched else _GREY_TEXT,
            fontsize=10 if len(layout.labels) <= 45 else 8,
            parse_math=False,
            usetex=False,
            **_placement(layout, vertex, partners.get(vertex, [])),
        )
    letters = max(map(width, layout.labels.values()), default=0)
    margin = 0.1 + 0.045 * letters if layout.in_columns else 0.03 + 0.008 * letters
    ax.set(xlim=(-margin, 1 + margin), ylim=(-0.01, 1.01) if layout.in_columns else (-0.06, 1.06))
    ax.set_axis_off()


def _draw_arrowheads(ax: "Axes", layout: Layout) -> None:
    from matplotlib.patches import FancyArrowPatch

    size = 16 if layout.labels else 11
    for tail, head in layout.chosen:
        ends = layout.positions[tail], layout.positions[head]
        ax.add_patch(
            FancyArrowPatch(
                *ends, arrowstyle="-|>", mutation_scale=size, color=ANSWER, linewidth=0, zorder=2
            )
        )


def _strokes(layout: Layout, edges: list[tuple[int, int]]) -> list[list[float]]:
    """The coordinates of one broken line, which is far smaller in SVG than a line for each edge."""
    place = layout.positions
    return [[z for u, v in edges for z in (place[u][at], place[v][at], math.nan)] for at in (0, 1)]


def _placement(layout: Layout, vertex: int, partners: list[int]) -> dict[str, Any]:
    x, y = layout.positions[vertex]
    if layout.in_columns:
        return {"xytext": (7 if x else -7, 0), "ha": "left" if x else "right", "va": "center"}
    # Away from the steepest chosen edge, which would strike the label through.
    steps = [(px - x, py - y) for px, py in map(layout.positions.__getitem__, partners)]
    below = max((math.atan2(dy, abs(dx)) for dx, dy in steps), key=abs, default=0) > 0
    return {"xytext": (0, -5 if below else 3), "ha": "center", "va": "top" if below else "bottom"}
