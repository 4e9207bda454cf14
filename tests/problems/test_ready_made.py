import json
import random
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import pytest
from brute_force import exact_edges, solutions_of
from cases import VALUES, family_case, small_case, write_csv
from differential.question import Question
from matroids.kinds import assert_within
from seeds import portion

import budgetmatch as bm
from budgetmatch._cli.main import main

RUNS = [("adaptive", 0), ("adaptive", 0.05), ("heaviest", 0.01), ("exhaustive", 0.5)]


def solutions_for(case, problem, **conditions):
    return solutions_of(Question(exact_edges(*case[:4]), problem, **conditions))


def check(case, solutions, strategy, epsilon, **asked):
    result = bm.solve(
        case.instance, case.budget, epsilon=epsilon, strategy=strategy, workers=1, **asked
    )
    assert_within(result, solutions, case.budget, epsilon)
    assert bm.verify(case.instance, result, capacity=asked.get("capacity")).weight == result.weight


@pytest.mark.parametrize("values", VALUES)
@pytest.mark.parametrize("problem", ["forest", "branching"])
def test_forests_and_branchings_match_brute_force(values, problem):
    for seed in range(8):
        case = small_case(values, seed, vertices=6, edges=11)
        check(case, solutions_for(case, problem), *RUNS[seed % 4], problem=problem)


@pytest.mark.parametrize("values", VALUES)
def test_assignments_match_brute_force(values):
    for seed in range(8):
        case, r = small_case(values, seed, vertices=4, edges=11), random.Random(seed)
        case = case._replace(v=[f"job {v}" for v in case.v], budget=2 * case.budget)
        capacity = {label: r.randint(0, 3) for label in [*case.u, *case.v]}
        solutions = solutions_for(case, "assignment", capacities=tuple(capacity.items()))
        check(case, solutions, *RUNS[seed % 4], problem="assignment", capacity=capacity)


def connected_case(values, seed):
    r = random.Random(f"{values} {seed}")
    n = r.randint(2, 6)
    edges = [(r.randrange(v), v) for v in range(1, n)]
    edges += [(r.randrange(n), r.randrange(n)) for _ in range(r.randint(2, 7))]
    weight, cost = zip(*(VALUES[values](r) for _ in edges), strict=True)
    u, v = map(list, zip(*edges, strict=True))
    return small_case(values, 0)._replace(
        u=u, v=v, weight=[max(w, 0) for w in weight], cost=list(cost)
    )


@pytest.mark.parametrize("values", VALUES)
@pytest.mark.parametrize("minimize", [False, True])
def test_trees_match_brute_force(values, minimize):
    for seed in range(portion(12, quick=4)):
        case = connected_case(values, seed)
        trees = solutions_for(case, "tree")
        costs = sorted(cost for _, cost in trees.values())
        case = case._replace(budget=costs[len(costs) * (seed % 3) // 4])
        check(case, trees, *RUNS[seed % 4], problem="tree", minimize=minimize)


@pytest.mark.parametrize("minimize", [False, True])
def test_one_huge_edge_does_not_loosen_a_trees_guarantee(minimize):
    case = family_case("dense-uniform-12")
    options = {"problem": "tree", "minimize": minimize, "workers": 1}
    optimum = bm.solve(case.instance, 25_000, epsilon=0, **options).weight
    # A shift by this weight would put every tree within epsilon of every other.
    extended = bm.Instance.from_arrays(
        [0, *case.u], [1, *case.v], [10**12, *case.weight], [25_000, *case.cost]
    )
    assert bm.solve(extended, 25_000, epsilon=0.01, **options).weight == pytest.approx(
        optimum, rel=0.01
    )


def test_when_no_tree_fits_the_least_budget_is_given(tmp_path, capsys):
    case = connected_case("decimal", 1)
    least = min(cost for _, cost in solutions_for(case, "tree").values())
    with pytest.raises(bm.InfeasibleError) as caught:
        bm.solve(case.instance, least - Fraction(1, 1000), problem="tree")
    assert caught.value.least_budget == least
    file = write_csv(case, tmp_path / "edges.csv")
    assert main(["solve", file, "--no-bipartite", "--budget=0", "--problem=tree"]) == 2
    assert f"the least that would do is {float(least):g}" in capsys.readouterr().err


def test_a_stop_before_the_search_still_returns_a_spanning_tree():
    case = family_case("dense-uniform-12")
    result = bm.solve(case.instance, 25_000, problem="tree", minimize=True, time_limit=0)
    assert (len(result.edges), result.status) == (11, "feasible")
    assert 0 < result.lower_bound < result.weight


def test_a_large_branching_without_a_binding_budget_agrees_with_networkx():
    r, graph = random.Random(0), nx.gnm_random_graph(60, 400, seed=0, directed=True)
    for _, _, data in graph.edges(data=True):
        data.update(weight=r.randint(1, 50), cost=1)
    result = bm.solve(graph, 100, problem="branching", epsilon=0)
    assert result.weight == nx.maximum_branching(graph).size("weight")
    assert nx.is_branching(result.to_networkx())


@pytest.mark.parametrize("scale", [1, 10**25, 10**50])
def test_a_large_assignment_without_a_binding_budget_agrees_with_a_flow(scale):
    case, flow = family_case("assign-uniform-40"), nx.DiGraph()
    weights = [w * scale + e % 7 for e, w in enumerate(case.weight)]
    for u, v, weight in zip(case.u, case.v, weights, strict=True):
        flow.add_edge(u, v, capacity=1, weight=-weight)
        flow.add_edges_from([("hub", u, {"capacity": 3}), (v, "hub", {"capacity": 2})])
    instance = case._replace(weight=weights).instance
    result = bm.solve(instance, 10**9, problem="assignment", capacity=(3, 2), epsilon=0, workers=1)
    assert result.weight == -nx.min_cost_flow_cost(flow)


def test_the_sides_of_an_assignment_are_found_in_any_orientation():
    path = bm.Instance.from_arrays(["a", "b", "c"], ["b", "c", "d"], [1, 5, 1], [1, 1, 1])
    assert bm.solve(path, 9, problem="assignment", capacity={"b": 2}).indices == [0, 1]


TRIANGLE = bm.Instance.from_arrays([0, 1, 2], [1, 2, 0], [1, 2, -3], [1, 1, 1])
APART = bm.Instance.from_arrays([0, 2], [1, 3], [1, 1], [1, 1])
SQUARE = bm.Instance.from_matrices([[1, 2], [3, 4]], [[1, 1], [1, 1]])


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (TRIANGLE, {"problem": "cycle"}, "problem must be one of"),
        (TRIANGLE, {"capacity": 2}, "capacity is for the problem assignment"),
        (TRIANGLE, {"problem": "assignment"}, "needs two sides"),
        (TRIANGLE, {"problem": "assignment", "capacity": (1, 2)}, "sides are not known"),
        (SQUARE, {"problem": "assignment", "capacity": {0: 2}}, "each side its own"),
        (APART, {"problem": "assignment", "capacity": 1.5}, "whole number"),
        (TRIANGLE, {"problem": "tree", "cover": "all"}, "cover is for the problem matching or"),
        (APART, {"problem": "tree"}, "no path joins 0 and 2"),
        (nx.Graph(), {"problem": "branching"}, "needs a directed graph"),
        (TRIANGLE, {"multiplier_search": "bisection"}, "multiplier_search must be one of"),
    ],
)
def test_a_problem_that_does_not_suit_the_data_is_refused(graph, options, message):
    with pytest.raises(bm.InputError, match=message):
        bm.solve(graph, 5, **options)


def test_a_graph_file_keeps_its_lone_vertices_and_its_lack_of_direction(tmp_path):
    graph = nx.Graph([("a", "b", {"weight": 1, "cost": 1})])
    graph.add_node("island")
    nx.write_graphml(graph, tmp_path / "graph.graphml")
    for problem, message in (("tree", "'island'"), ("branching", "undirected")):
        with pytest.raises(bm.InputError, match=message):
            bm.solve(bm.read(tmp_path / "graph.graphml"), 5, problem=problem)


def test_the_command_reads_capacities_and_verify_finds_them_in_the_result(tmp_path, capsys):
    edges, limits, result = (str(tmp_path / name) for name in ("e.csv", "limits.csv", "r.json"))
    (tmp_path / "e.csv").write_text("u,v,weight,cost\nAda,mon,5,1\nAda,tue,4,1\nBea,tue,3,1\n")
    (tmp_path / "limits.csv").write_text("person;shifts\nAda;2\nBee;1\n")
    options = ["--budget=9", "--problem=assignment", "--u-capacity", limits, "--output", result]
    with pytest.warns(RuntimeWarning, match="'Bee'"):
        bm.solve(bm.read(edges), 9, problem="assignment", capacity={"Bee": 1})
    assert main(["solve", edges, *options, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["edges"] == [["Ada", "mon"], ["Ada", "tue"]]
    assert main(["verify", edges, result, "--u-capacity", limits]) == 0
    assert main(["verify", edges, result]) == 0
    assert main(["verify", edges, result, "--capacity=1"]) == 1
    assert "'Ada' has 2 edges, at a capacity of 1" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("problem", "edges", "message"),
    [
        ("forest", [0, 1, 2], "closes a cycle"),
        ("tree", [0], "do not span"),
        ("branching", [0, 3], "2 arcs enter 1"),
    ],
)
def test_verify_rejects_the_wrong_shape(problem, edges, message):
    u, v = [0, 1, 2, 2], [1, 2, 0, 1]
    instance = bm.Instance.from_arrays(u, v, [1] * 4, [1] * 4)
    forged = vars(bm.solve(instance, 9, problem=problem))
    forged = forged | {"indices": edges, "edges": [(u[e], v[e]) for e in edges]}
    with pytest.raises(bm.VerificationError, match=message):
        bm.verify(instance, forged)


def test_a_minimised_trees_gap_is_stated_against_the_optimum():
    tree = bm.solve(family_case("dense-uniform-12").instance, 25_000, problem="tree", minimize=True)
    loose = replace(tree, weight=110, lower_bound=100, gap=1 / 11, status="approximate")
    assert "at most 10% heavier than the optimum, which is at least 100" in str(loose)
