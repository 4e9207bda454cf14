"""The page of one result."""

import heapq

from ..._io.summary import guarantee, percent
from ..._result import Result
from ..charts.edges import draw_edges
from ..charts.graph import draw_graph
from ..charts.history import draw_history, moments_of
from ..charts.lagrangian import draw_lagrangian
from ..curve import Curve, curve_of
from ..layout import layout_of
from ..saved_results import has_graph
from ..words import amount, counted, duration, label_text, rounded
from .figures import figure
from .markup import Html, card, code, note, table, tiles, verdict

STOPS = {
    "time_limit": "The search stopped at its time limit.",
    "interrupted": "The search has not finished.",
}
_MOST_PAIRS = 500
_LABEL_WIDTH = 80


def result_body(result: Result) -> list[Html]:
    curve = curve_of(result)
    claim = f"This answer is {guarantee(result)}."
    cards = [_pairs(result), _history(result), _lagrangian(result, curve)]
    return [
        verdict(STOPS.get(result.stop_reason, ""), claim, met=result.status != "feasible"),
        _totals(result, curve),
        *([_matching(result), *cards] if has_graph(result) else [*cards, _missing_graph()]),
    ]


def _totals(result: Result, curve: Curve | None) -> Html:
    facts = [
        ("Weight", amount(result.weight), f"in {counted(len(result.edges), 'pair')}"),
        ("Cost", amount(result.cost), f"of a budget of {amount(result.budget)}"),
        ("Proven gap", percent(result.gap), f"asked for {percent(result.epsilon)}"),
    ]
    if curve:
        worth = f"≈ {rounded(curve.best.multiplier)}"
        facts.append(("One more unit of budget", worth, "in extra weight"))
    return tiles(*facts)


def _missing_graph() -> Html:
    return card(
        "The matching on its graph",
        note(
            "A result's JSON does not hold the graph. To see the matching drawn, each pair's "
            "weight and cost, and the whole Lagrangian curve, add ",
            code("--input FILE"),
            " with the file that was solved.",
        ),
    )


def _matching(result: Result) -> Html:
    title, instance = "The matching", result._instance
    size = (
        f"{counted(len(instance._labels), 'vertex', 'vertices')} and "
        f"{counted(len(instance), 'edge')}"
    )
    layout = layout_of(result)
    if layout is None:
        return card(
            title,
            note(
                f"With {size}, the graph is too large to draw legibly. "
                "Instead, each dot is an edge that could be chosen."
            ),
            figure("Edges by cost and weight", lambda ax: draw_edges(ax, result), height=4.4),
        )
    if not layout.edges:
        return card(title, note("No edge joins two different vertices."))
    rows = len(layout.positions)
    if layout.in_columns:
        rows = max(sum(x == side for x, _ in layout.positions.values()) for side in (0, 1))
    height = min(0.8 + 0.3 * rows, max(4.6, 0.15 * rows) if layout.in_columns else 4.6)
    crowded = "" if layout.labels else " There is no room for labels."
    return card(
        title,
        note(f"The chosen pairs are blue, among {size}.{crowded}"),
        figure("The matching on its graph", lambda ax: draw_graph(ax, layout), height=height),
    )


def _pairs(result: Result) -> Html:
    title, count = "The pairs", len(result.edges)
    if not count:
        return card(title, note("No pair is chosen."))
    if has_graph(result):
        header, order = ["One end", "Other end", "Weight", "Cost"], "heaviest"
        rows = heapq.nlargest(_MOST_PAIRS, result._rows(), key=lambda row: row[2])
        remark = [note("Heaviest first.")]
    else:
        header, order = ["One end", "Other end"], "first"
        rows, remark = list(result.edges[:_MOST_PAIRS]), []
    if count > _MOST_PAIRS:
        some = f"The {order} {_MOST_PAIRS} of {count:,}. To get them all, solve with "
        remark = [note(some, code("--output pairs.csv"), ".")]
    cells = (
        [label_text(u, _LABEL_WIDTH), label_text(v, _LABEL_WIDTH), *map(amount, numbers)]
        for u, v, *numbers in rows
    )
    return card(title, *remark, table(header, cells, text_columns=2))


def _history(result: Result) -> Html:
    title, stats, moments = "Weight and bound over time", result.stats, moments_of(result)
    work = (
        f"The search took {duration(stats.seconds)} on {counted(stats.workers, 'worker')}, and "
        f"solved {counted(stats.guesses_solved, 'guess', 'guesses')}."
    )
    if not moments:
        return card(title, note(f"{work} This result holds no history that can be drawn."))
    return card(
        title,
        note(f"The optimum lies between the two lines. {work}"),
        figure(title, lambda ax: draw_history(ax, moments)),
    )


def _lagrangian(result: Result, curve: Curve | None) -> Html:
    title = "The Lagrangian curve"
    if curve is None:
        return card(
            title, note("This result holds no points of it; add ", code("--input FILE"), ".")
        )
    if not curve.optimal:
        detail = "The dots are the prices that the search tried."
    elif not curve.best.multiplier:
        detail = "Here it is 0: more budget helps only by bringing dearer edges within reach."
    elif not curve.complete:
        detail = f"The curve is drawn from {len(curve.tangents)} of its tangents."
    else:
        detail = ""
    return card(
        title,
        note(
            "Each price λ on cost gives an upper bound. The price with the lowest is about the "
            f"weight that one more unit of budget buys. {detail}".strip()
        ),
        figure(title, lambda ax: draw_lagrangian(ax, curve, result)),
    )
