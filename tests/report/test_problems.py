"""Reports of other problems than matching."""

import json
import re

import numpy as np
import pytest
from cases import Small, write_csv
from report.lines import line

import budgetmatch as bm
from budgetmatch import plots
from budgetmatch._cli.main import main
from budgetmatch._model.result_schema import result_text
from budgetmatch.matroids import OracleMatroid, PartitionMatroid, UniformMatroid

# Its trees weigh and cost (3, 9), (6, 6) and (7, 5).
TRIANGLE = Small(list("abc"), list("bca"), [1, 2, 5], [5, 4, 1], 8)
STAR = Small(["hub"] * 3, list("xyz"), [9, 4, 2], [3, 3, 3], 20)


@pytest.fixture
def solved(tmp_path):
    def solve(case, *options):
        edges, result = write_csv(case, tmp_path / "edges.csv"), tmp_path / "result.json"
        command = ["solve", edges, f"--budget={case.budget}", f"--output={result}", "--workers=1"]
        assert main([*command, *options]) == 0
        return result, "--input", edges

    return solve


def words(page):
    prose = [text for text in page.texts if "{" not in text]  # not the style sheet
    return set(re.findall(r"[a-z]+", " ".join(prose + page.drawn + page.charts).lower()))


def test_a_lightest_tree_has_a_lower_bound_and_saves_weight(report, solved):
    page = report(*solved(TRIANGLE, "--problem=tree", "--minimize", "--epsilon=0.6"))
    assert {"Lightest spanning tree within a budget", "in 2 edges"} <= set(page.texts)
    assert "at most 50% heavier than the optimum, which is at least 4." in page.text
    assert {"lower", "highest", "saves", "saved"} <= words(page)
    assert not {"upper", "lowest", "buys", "matching", "pair", "pairs"} & words(page)


def test_a_lightest_tree_in_the_charts(solved, ax):
    path, *_ = solved(TRIANGLE, "--problem=tree", "--minimize", "--epsilon=0")
    plots.history(path, ax)
    weights, bounds = (np.array(line(ax, name))[:, 1] for name in ("Best weight", "Lower bound"))
    assert (np.diff(weights) <= 0).all() and (np.diff(bounds) >= 0).all()
    assert bounds[0] < bounds[-1] == weights[-1] == 6
    # The lines 3 + λ and 6 - 2λ meet at 1.
    for graph, label in ((None, "Best tried"), (TRIANGLE.instance, "Optimal")):
        ax.clear()
        plots.lagrangian(path, ax, graph=graph)
        assert line(ax, label) == [(1, 4)]
    assert line(ax, "Bound")[0] == (0, 3)


def test_a_branching_has_arcs_that_point_at_their_heads(report, tmp_path, ax):
    result = bm.solve(
        TRIANGLE.instance, 8, problem="branching", workers=1, checkpoint=tmp_path / "run"
    )
    page = report(tmp_path / "run")
    assert {"The arcs", "From", "To", "in 2 arcs"} <= set(page.texts)
    assert not {"matching", "pair", "pairs", "edge", "edges"} & words(page)
    plots.matching(result, ax)
    names = {tuple(text.xy): text.get_text() for text in ax.texts}
    assert [tuple(names[end] for end in arrow._posA_posB) for arrow in ax.patches] == result.edges


def test_an_intersection_has_elements_and_no_graph(report, rides, tmp_path, capsys, ax):
    owners, three = PartitionMatroid(list("aabc")), UniformMatroid(4, 3)
    given = {"weight": [5, 4, 3, 9], "cost": [3, 1, 1, 1], "budget": 3, "workers": 1}
    result = bm.solve_intersection(owners, three, **given, checkpoint=tmp_path / "run")
    saved = tmp_path / "result.json"
    saved.write_text(result_text(result))
    for source, cells in ((tmp_path / "run", "3 9 1 1 4 1 2 3 1"), (saved, "1 2 3")):
        page = report(source)
        assert re.findall("<td>(.*?)</td>", page.source) == cells.split()
        assert "in 3 elements" in page.texts and "--input FILE" not in page.texts
        assert not {"graph", "vertices", "edge", "edges", "pairs", "matching"} & words(page)
    assert main(["report", str(saved), "--input", str(rides)]) == 2
    assert "an intersection has no graph" in capsys.readouterr().err
    with pytest.raises(bm.InputError, match="pass the Result itself"):
        plots.matching(saved)

    two = OracleMatroid(4, lambda chosen: len(chosen) <= 2)
    plots.matching(bm.solve_intersection(owners, two, **given), ax)
    assert (line(ax, "Chosen"), ax.get_xlabel()) == ([(1, 4), (1, 9)], "Cost of an element")


def test_an_assignment_holds_its_capacities_and_fits_no_others(report, solved, capsys, ax):
    source = solved(STAR, "--problem=assignment", "--u-capacity=2")
    for options, complaint in [
        ((*source, "--capacity=1"), "at a capacity of 1; an assignment needs the capacities"),
        ((*source, "--capacity=3"), "another Lagrangian bound"),
        ((source[0], "--u-capacity=2"), "--u-capacity needs --input"),
    ]:
        assert main(["report", *map(str, options)]) == 2
        assert complaint in capsys.readouterr().err
    assert report(*source, "--u-capacity=2").charts
    page = report(*source)
    assert page.charts[0] == "The assignment on its graph" and "capacities of 1 to 2." in page.text
    plots.lagrangian(source[0], ax, graph=STAR.instance, capacity={"hub": 2})
    assert line(ax, "Bound")[0] == (0, 13)


def test_a_tree_must_span_its_input(solved, capsys):
    source = solved(TRIANGLE, "--problem=tree")
    with open(source[2], "a") as edges:
        edges.write("c,d,1,1\n")
    assert main(["report", *map(str, source)]) == 2
    assert "do not span the 4 vertices" in capsys.readouterr().err


def test_a_frontier_of_lightest_trees_falls(tmp_path, ax):
    points = bm.frontier(TRIANGLE.instance, 0, problem="tree", minimize=True)
    saved = tmp_path / "points.json"
    saved.write_text(json.dumps([json.loads(result_text(point)) for point in points]))
    for source in (points, saved):
        ax.clear()
        plots.frontier(source, ax)
        drawn = {tuple(xy) for curve in ax.lines for xy in curve.get_xydata()}
        assert {(5, 7), (6, 6), (9, 3)} <= drawn
