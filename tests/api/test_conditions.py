"""Conditions as the library's users meet them. The differential tester checks their optima."""

import json
import pickle
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import budgetmatch as bm
from budgetmatch._model.result_schema import result_text

QUESTIONS = json.loads(Path(__file__).with_name("questions.json").read_text())
# Its perfect matchings weigh and cost (3, 9) and (7, 2).
SQUARE = bm.Instance.from_arrays(list("abcd"), list("bcda"), [1, 3, 2, 4], [4, 1, 5, 1])


def pairs_of(text):
    u, v = zip(*(pair.split("-") for pair in text.split()), strict=True)
    return bm.Instance.from_arrays(u, v, [1] * len(u))


def refusal(graph, budget=None, **conditions):
    with pytest.raises(bm.InfeasibleError) as caught:
        bm.solve(graph, budget, **conditions)
    return caught.value


@pytest.mark.parametrize("question", QUESTIONS, ids=lambda question: str(question["optimum"]))
def test_questions_from_practice(question):
    graph = bm.Instance.from_arrays(*(question[key] for key in ("u", "v", "weight", "cost")))
    if question["optimum"] is None:
        error = refusal(graph, **question["options"])
        assert error.blocking == [f"paper{n}" for n in range(1, 5)] and "room for 7" in str(error)
        return
    result = bm.solve(graph, epsilon=0, **question["options"])
    assert result.lower_bound == result.upper_bound == question["optimum"]
    assert bm.verify(graph, json.loads(result_text(result))).weight == result.weight


def test_the_guarantee_is_on_the_users_own_weights():
    weight, cost = np.random.default_rng(0).integers(1, 1000, (2, 60, 60))
    graph, asked = bm.Instance.from_matrices(weight, cost), {"minimize": True, "cover": "all"}
    optimum = bm.solve(graph, 6000, epsilon=0, **asked).weight
    result = bm.solve(graph, 6000, epsilon=0.01, **asked)
    assert result.lower_bound <= optimum <= result.weight <= Fraction(101, 100) * result.lower_bound


def test_forced_edges_may_weigh_nothing_or_less():
    graph = bm.Instance.from_arrays(list("ac"), list("bd"), [-5, 0])
    result = bm.solve(graph, cover="all")
    assert (result.weight, result.upper_bound, result.gap, result.budget) == (-5, -5, 0, None)
    assert bm.solve(graph, minimize=True).edges == [("a", "b")]


def test_a_result_holds_what_was_asked_and_who_is_left():
    result = bm.solve(SQUARE, 6, cover=["b"], pairs=(None, 1), forbid=[("c", "b")])
    assert (result.edges, result.unmatched) == ([("a", "b")], ["c", "d"])
    written = json.loads(result_text(result))
    assert written["conditions"] == {"cover": ["b"], "pairs": [None, 1], "forbid": [["c", "b"]]}
    assert written["unmatched"] == ["c", "d"]
    # The square's other edge at b is better, but forbidden.
    written |= {"edges": [["b", "c"]], "indices": [1], "weight": 3, "cost": 1}
    written |= {"upper_bound": 3, "lower_bound": 3, "unmatched": ["a", "d"]}
    with pytest.raises(bm.VerificationError, match="forbid"):
        bm.verify(SQUARE, written)


def test_an_empty_row_and_a_lone_node_must_be_covered_too():
    matrix = bm.Instance.from_matrices([[1, 2], [None, None]], rows="ab", columns="xy")
    assert bm.solve(matrix).unmatched == ["b", "x"]
    assert refusal(matrix, cover="u").blocking == ["b"]
    graph = nx.Graph([("a", "b", {"weight": 1})])
    graph.add_node("alone")
    assert refusal(graph, cover="all").blocking == ["alone"]


def test_any_parallel_edge_meets_require_and_all_fall_under_forbid():
    graph = bm.Instance.from_arrays(list("aab"), list("bbc"), [1, 2, 9], [1, 5, 1])
    assert [bm.solve(graph, b, require=[("b", "a")]).indices for b in (1, 5)] == [[0], [1]]
    assert refusal(graph, cover=["a"], forbid=[("a", "b")]).blocking == ["a"]


def test_conditions_may_come_from_frames():
    forbid, cover = pd.DataFrame({"one": ["d"], "other": ["a"]}), pd.Series(["a"])
    assert bm.solve(SQUARE, cover=cover, forbid=forbid).edges == [("a", "b"), ("c", "d")]


def test_too_small_a_budget_names_the_least_that_would_do():
    error = refusal(SQUARE, 1.5, cover="all")
    assert error.least_budget == 2 and str(error).endswith("the least that would do is 2")
    assert str(pickle.loads(pickle.dumps(error))) == str(error)
    assert bm.solve(SQUARE, error.least_budget, cover="all").weight == 7


@pytest.mark.parametrize(
    ("edges", "conditions", "blocking", "words"),
    [
        ("a-x b-x c-x a-y c-y d-z", {"cover": "u"}, "abc", "can only be paired with these 2"),
        ("a-b b-c c-a", {"cover": "all"}, "abc", "are an odd number"),
        (
            "h-a h-d h-g a-b b-c c-a d-e e-f f-d",
            {"cover": "all"},
            "h",
            "groups of odd size",
        ),
        (
            "a-x a-y b-x",
            {"problem": "assignment", "capacity": {"a": 2}, "at_least": {"a": 2, "b": 1}},
            "ab",
            "need 3 pairs",
        ),
        ("a-x", {"problem": "assignment", "at_least": {"a": 2}}, "a", "at_least"),
        ("a-b b-c", {"require": ["ab"], "forbid": ["ba"]}, "ab", "require and forbid clash"),
        ("a-b b-c d-e", {"require": ["ab", "de", "bc"]}, "abc", "which no matching can hold"),
        ("a-b b-c", {"pairs": 2}, "", "no matching has more than 1"),
        ("a-b c-d", {"pairs": 1, "cover": "all"}, "", "given cover, every matching has at least 2"),
        ("a-b b-c", {"problem": "tree", "forbid": ["bc"]}, "c", "avoids the pairs in forbid"),
    ],
)
def test_no_solution_is_explained(edges, conditions, blocking, words):
    listed = {x: list(map(tuple, conditions[x])) for x in ("require", "forbid") if x in conditions}
    error = refusal(pairs_of(edges), **conditions | listed)
    assert (error.least_budget, error.error_probability) == (None, 0)
    assert sorted(error.blocking) == list(blocking) and words in str(error)


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"cover": ["Adda"]}, "'Adda', which is no vertex; the nearest is 'Ada'"),
        ({"require": [("ada", "Bea")]}, "'ada', which is no vertex; the nearest is 'Ada'"),
        ({"require": [("Ada", "Chen")]}, r"which is no edge; the nearest is \('Bea', 'Chen'\)"),
        ({"problem": "assignment", "at_least": {"Bee": 1}}, "the nearest is 'Bea'"),
        ({"cover": "everyone"}, "cover must be 'all', 'u', 'v', 'most' or a collection"),
        ({"pairs": -1}, "pairs must not be negative"),
        ({"pairs": (1, 2, 3)}, "the least and the most"),
        ({"require": ("Ada", "Bea")}, "a list of pairs"),
        ({"at_least": 1}, "at_least is for the problem assignment"),
        ({"budget": 3}, "a budget needs costs"),
    ],
)
def test_a_mistaken_condition_is_named(conditions, message):
    with pytest.raises(bm.InputError, match=message) as caught:
        bm.solve(pairs_of("Ada-Bea Bea-Chen"), **conditions)
    assert not isinstance(caught.value, bm.InfeasibleError)


def test_a_stop_gives_a_solution_that_meets_the_conditions_or_says_so(counted_clock):
    weight, cost = np.random.default_rng(1).integers(1, 10**6, (2, 12, 12))
    graph, outcomes = bm.Instance.from_matrices(weight, cost), set()
    for readings in range(0, 60, 2):
        try:
            result = bm.solve(graph, 3 * 10**6, cover="all", epsilon=0, time_limit=readings / 1000)
        except bm.SolverError as error:
            assert "before any solution" in str(error)
            continue
        assert not result.unmatched and bm.verify(graph, result).cost <= 3 * 10**6
        outcomes.add(result.stop_reason)
    assert "time_limit" in outcomes


def test_a_frontier_falls_when_minimising():
    points = bm.frontier(SQUARE, 0, minimize=True, cover="all")
    assert [(x.cost, x.budget, x.weight) for x in points] == [(2, 8, 7), (9, 9, 3)]
    with pytest.raises(bm.InfeasibleError, match="the least that would do is 2"):
        bm.frontier(SQUARE, 0, 1, cover="all")
