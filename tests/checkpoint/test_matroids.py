import json

import pytest
from cases import family_case
from matroids.kinds import pair_case

import budgetmatch as bm
from budgetmatch._cli.main import main

STATEMENTS = [
    {"problem": "matching"},
    {"problem": "forest"},
    {"problem": "branching"},
    {"problem": "assignment", "capacity": (2, 3)},
    {"problem": "assignment", "capacity": (3, 2)},
    {"problem": "tree"},
    {"problem": "tree", "minimize": True},
]


@pytest.mark.parametrize("asked", STATEMENTS[1:], ids=str)
def test_a_checkpoint_holds_its_problem_and_refuses_the_others(tmp_path, capsys, asked):
    instance, options = family_case("assign-uniform-16").instance, {"epsilon": 0, "workers": 1}
    bm.solve(instance, 30_000, checkpoint=tmp_path, time_limit=0, **options, **asked)
    for other in STATEMENTS:
        if other != asked:
            with pytest.raises(bm.InputError, match="different problem"):
                bm.solve(instance, 30_000, checkpoint=tmp_path, **options, **other)
    whole, resumed = bm.solve(instance, 30_000, **options, **asked), bm.resume(tmp_path, workers=1)
    assert (resumed.edges, resumed.weight, resumed.problem) == (
        whole.edges,
        whole.weight,
        whole.problem,
    )
    main(["status", str(tmp_path), "--json"])
    status = json.loads(capsys.readouterr().out)
    assert status["weight"] == status["lower_bound"] == status["upper_bound"] == whole.weight


@pytest.mark.parametrize("kinds", [("graphic", "linear"), ("uniform", "partition")])
def test_built_in_matroids_resume_from_the_folder_alone(tmp_path, kinds):
    case, folder, table = pair_case(*kinds, 1), tmp_path / "run", tmp_path / "chosen.csv"
    bm.solve_intersection(*case[:4], budget=case.budget, epsilon=0, checkpoint=folder, time_limit=0)
    assert main(["resume", str(folder), "--workers=1", "--output", str(table)]) == 0
    header, *rows = table.read_text().splitlines()
    assert header == "element,weight,cost"
    assert sum(int(row.split(",")[1]) for row in rows) == case.optimum() > 0
