import json
import shutil
from pathlib import Path

import matplotlib
import pytest
from cases import family_case

import budgetmatch as bm
from budgetmatch._cli.main import main

OVER_TIME, CURVE = "Weight and bound over time", "The Lagrangian curve"


def checkpoint(folder, instance, budget, **options):
    return bm.solve(instance, budget, workers=1, checkpoint=folder / "run", **options)


def test_a_result_with_its_input(report, rides, rides_result):
    with matplotlib.rc_context({"text.usetex": True}):
        settings = dict(matplotlib.rcParams)
        page = report(rides_result, "--input", rides, "--weight", "weight")
        assert dict(matplotlib.rcParams) == settings
    assert page.charts == ["The matching on its graph", OVER_TIME, CURVE]
    result = json.loads(rides_result.read_text())
    assert str(result["weight"]) in page.texts
    assert f"of the optimum, which is at most {result['upper_bound']}" in page.text
    assert {end for pair in result["edges"] for end in pair} <= set(page.texts) & set(page.drawn)
    assert str(rides_result.parent) not in page.source


def test_a_result_alone_says_how_to_get_the_rest(report, rides_result):
    page = report(rides_result)
    assert page.charts == [OVER_TIME, CURVE]
    assert "--input FILE" in page.texts and "Ada" in page.texts


def test_a_result_without_the_newer_keys(report, rides_result):
    result = json.loads(rides_result.read_text())
    del result["multiplier"], result["stats"]["history"], result["stats"]["lagrangian"]
    rides_result.write_text(json.dumps(result))
    page = report(rides_result)
    assert not page.charts and "252.3" in page.texts


def test_an_unfinished_checkpoint_is_not_changed(report, tmp_path):
    case = family_case("sparse-uniform-70")
    checkpoint(tmp_path, case.instance, case.budget, strategy="exhaustive", time_limit=0.05)
    before = {path: path.read_bytes() for path in (tmp_path / "run").iterdir()}
    text = report(tmp_path / "run").text
    assert "The search has not finished." in text and "no room for labels" in text
    assert before == {path: path.read_bytes() for path in (tmp_path / "run").iterdir()}


def test_a_checkpoint_of_format_1(report, tmp_path):
    old = Path(__file__).parents[1] / "checkpoint" / "format-1" / "exhaustive"
    assert "(v, 0)" in report(shutil.copytree(old, tmp_path / "run")).drawn


def test_a_large_graph_gives_a_small_page(report, tmp_path):
    case = family_case("knapsack-weak-10000")
    result = checkpoint(tmp_path, case.instance, case.budget)
    page = report(tmp_path / "run")
    assert "too large to draw" in page.text and page.charts[0] == "Edges by cost and weight"
    assert f"The heaviest 500 of {len(result.edges):,}" in page.text
    assert len(page.source) < 400_000


def test_labels_are_shown_and_never_obeyed(report, tmp_path):
    plain = ["<script>x</script>", '"><img src=x>', "&amp;", r"$\frac$", "$x$", "東京", "]]>"]
    labels = [*plain, "a\0\n\u202e\ud800", "x" * 5000 + "end", 10**30]
    instance = bm.Instance.from_arrays(labels[::2], labels[1::2], [1] * 5, [1] * 5)
    checkpoint(tmp_path, instance, 5)
    page = report((tmp_path / "run").rename(tmp_path / "<script>"))
    assert set(plain) <= set(page.texts) & set(page.drawn)
    assert r"a\x00\n\u202e\ud800" in page.texts
    assert [text for text in page.drawn if text.endswith("xend") and len(text) < 20]


@pytest.mark.parametrize(
    ("weight", "cost", "budget", "expected"),
    [
        ([], [], 0, "No pair is chosen."),
        ([3, 4, 5], [1, 2, 3], 0, "No pair is chosen."),
        ([3 * 10**400, 4 * 10**400, 5], [2, 3, 1], 3, "≈ 4e400"),
        ([3e-200, 4e-200, 2e-200], [2 * 10**500, 3 * 10**500, 10**500], 3 * 10**500, "≈ 3e500"),
    ],
    ids=["no edges", "no budget", "huge weights", "tiny weights and huge costs"],
)
def test_odd_numbers(report, tmp_path, weight, cost, budget, expected):
    u, v = list("abc")[: len(cost)], list("bca")[: len(cost)]
    checkpoint(tmp_path, bm.Instance.from_arrays(u, v, weight, cost), budget, epsilon=0)
    page = report(tmp_path / "run")
    assert expected in page.texts and "optimal: no matching" in page.text and CURVE in page.charts


def test_a_frontier(report, rides, tmp_path):
    path = tmp_path / "frontier.json"
    assert main(["frontier", str(rides), "--epsilon", "0", "--output", str(path)]) == 0
    points = json.loads(path.read_text())
    page = report(path)
    assert page.charts == ["The frontier"] and f"{len(points):,}" in page.texts
    assert f"For every budget up to {points[-1]['budget']}" in page.text
    path.write_text(json.dumps([point | {"stop_reason": "time_limit"} for point in points[::50]]))
    text = report(path).text
    assert "Nothing is proven for other budgets" in text and "every budget" not in text


def test_a_sweep(report, sweep_folder):
    page = report(sweep_folder)
    assert page.charts[:2] == ["Time against epsilon", "Gap against epsilon"]
    assert "4 of the 6 runs" in page.text and "1 stopped before that. 1 failed." in page.text
    assert {"<b>a", "cannot read <gone.csv>", "1.2e345"} <= set(page.texts)


def test_an_unfinished_sweep_says_what_is_left(report, tmp_path):
    grid, folder = tmp_path / "grid.toml", tmp_path / "out"
    keys = "budget_shares = [1, 0.99]\nproblem = 'tree'\nminimize = true\n"
    grid.write_text(f"{keys}[[instances]]\nfamilies = 'dense-uniform-10'\n")
    assert main(["sweep", str(grid), "--out", str(folder), "--workers", "1"]) == 0
    table = folder / "results.csv"
    table.write_text("\n".join(table.read_text().splitlines()[:-1]))
    page = report(folder)
    assert "The grid has 1 more to go." in page.text and "dense-uniform-10" in page.texts
    assert {"Problem", "tree", "Minimize", "Lower bound"} <= set(page.texts)
    assert not {"Capacity", "Multiplier search"} & set(page.texts)


def test_a_sweep_in_which_every_run_failed(report, sweep_folder):
    table = sweep_folder / "results.csv"
    header, *_, failed = table.read_text().splitlines()
    table.write_text(f"{header}\n{failed}\n")
    page = report(table)
    assert not page.charts and "cannot read <gone.csv>" in page.texts
