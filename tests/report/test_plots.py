import sys
from dataclasses import replace

import matplotlib
import networkx as nx
import numpy as np
import pytest
from cases import family_case
from matplotlib import pyplot
from report.lines import line

import budgetmatch as bm
from budgetmatch import plots

PATH = bm.Instance.from_arrays(list("abc"), list("bcd"), weight=[4, 7, 4], cost=[2, 3, 2])


def drawn_pairs(ax, label):
    names = {tuple(text.xy): text.get_text() for text in ax.texts}
    ends = [names[point] for point in line(ax, label)]
    return {frozenset(pair) for pair in zip(ends[::2], ends[1::2], strict=True)}


def test_the_drawing_joins_the_chosen_pairs(rides, ax):
    instance = bm.read(rides)
    result = bm.solve(instance, 60, workers=1)
    assert plots.matching(result, ax) is ax
    assert drawn_pairs(ax, "Chosen") == set(map(frozenset, result.edges))
    assert len(drawn_pairs(ax, "Other")) == len(instance)


def test_two_sides_are_drawn_in_two_columns(ax):
    graph = nx.Graph()
    for staff, shift in [("Ann", "early"), ("Bo", "early"), ("Bo", "late"), ("Cy", "night")]:
        graph.add_edge(staff, shift, weight=1, cost=1)
    plots.matching(bm.solve(graph, 9, workers=1), ax)
    columns = [{text.get_text() for text in ax.texts if text.xy[0] == x} for x in (0, 1)]
    assert columns == [{"Ann", "Bo", "Cy"}, {"early", "late", "night"}]


def test_a_large_graph_is_shown_by_cost_and_weight(ax):
    case = family_case("sparse-uniform-2000")
    result = bm.solve(case.instance, case.budget, workers=1)
    plots.matching(result, ax)
    assert line(ax, "Chosen") == [(case.cost[e], case.weight[e]) for e in result.indices]
    assert len(line(ax, "Others: a random 3,000 of")) == 3000


def test_history_ends_at_the_result(rides_result, ax):
    plots.history(rides_result, ax)
    weights, bounds = (np.array(line(ax, name))[:, 1] for name in ("Best weight", "Upper bound"))
    assert (np.diff(weights) >= 0).all() and (np.diff(bounds) <= 0).all()
    assert ax.get_ylim()[0] < weights[-1] == 252.3 <= bounds[-1] < ax.get_ylim()[1]


def test_the_optimal_multiplier_is_marked(ax):
    # At a budget of 3.5, the lines 8 - λ/2 and 7 + λ/2 meet at 1.
    plots.lagrangian(bm.solve(PATH, 3.5, workers=1), ax)
    assert line(ax, "Optimal λ") == [(1, 7.5)]
    assert line(ax, "Bound")[0] == (0, 8) and line(ax, "Bound")[-1] == (2, 8)


def test_a_file_alone_gives_the_multipliers_that_were_tried(rides, rides_result, ax):
    whole = ax.figure.add_subplot()
    plots.lagrangian(rides_result, ax)
    plots.lagrangian(rides_result, whole, graph=bm.read(rides))
    assert line(ax, "Best tried")[0] == pytest.approx(line(whole, "Optimal")[0])


def test_the_frontier_is_a_staircase(ax):
    plots.frontier(bm.frontier(PATH, epsilon=0, max_budget=5), ax)
    assert line(ax, "Weight") == [(0, 0), (2, 4), (3, 7), (4, 8), (5, 8)]


def test_a_stopped_frontier_is_solid_only_where_it_is_proven(ax):
    first, *_, last = (replace(p, stop_reason="time_limit") for p in bm.frontier(PATH, epsilon=0))
    plots.frontier([first, last], ax)
    assert line(ax, "Proven") == [(0, 0), (1, 0), (4, 8), (4, 8)]


@pytest.mark.parametrize(
    ("column", "medians"), [("seconds", (2, 0.01)), ("gap", (0, 0.05)), ("guesses_solved", (5, 1))]
)
def test_a_sweep_shows_medians_and_keeps_zeros_in_view(sweep_folder, ax, column, medians):
    plots.sweep(sweep_folder, ax, y=column)
    assert line(ax, "adaptive") == list(zip((0, 0.1), medians, strict=True))
    assert line(ax, "heaviest") == line(ax, "stopped early")
    assert ax.get_xlim()[0] <= 0 and ax.get_ylim()[0] <= min(medians)


def test_without_ax_there_is_a_new_figure_and_no_other_change(rides_result):
    pyplot.switch_backend("agg")
    settings = dict(matplotlib.rcParams)
    ax = plots.history(rides_result)
    assert pyplot.get_fignums() == [ax.figure.number]
    pyplot.close(ax.figure)
    assert dict(matplotlib.rcParams) == settings


def test_a_wrong_source_is_named_and_leaves_no_figure(rides_result, sweep_folder):
    for call, complaint in [
        (lambda: plots.matching(rides_result), "pass graph="),
        (lambda: plots.matching(rides_result, graph=PATH), "graph does not fit the result"),
        (lambda: plots.frontier(rides_result), "holds a result, not a frontier"),
        (lambda: plots.frontier([]), "expected a frontier"),
        (lambda: plots.history(sweep_folder), "holds a sweep, not a result"),
        (lambda: plots.history(bm.frontier(PATH)[0]), "no history"),
        (lambda: plots.lagrangian(PATH), "expected a result or its path, got Instance"),
        (lambda: plots.sweep(sweep_folder, y="cost"), "y must be one of"),
    ]:
        with pytest.raises(bm.InputError, match=complaint):
            call()
    assert not pyplot.get_fignums()


def test_without_matplotlib_the_extra_is_named(rides_result, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="`plot` extra"):
        plots.history(rides_result)


def test_a_sweep_draws_its_best_weight_at_each_budget(sweep_folder, ax, report):
    rows = ["a,9,0.1,adaptive,5", "a,9,0,adaptive,6", "a,2.5,0,adaptive,1/2", "b,,0,adaptive,7"]
    header = "instance,budget,epsilon,strategy,weight,status,stop_reason,gap,seconds,guesses_solved"
    lines = [header, *(f"{row},optimal,finished,0,1,1" for row in rows)]
    (sweep_folder / "results.csv").write_text("\n".join(lines))
    plots.sweep(sweep_folder, ax, y="weight")
    assert line(ax, "a") == [(2.5, 0.5), (9, 6)] and len(ax.lines) == 1
    assert report(sweep_folder).charts[0] == "Weight against budget"
