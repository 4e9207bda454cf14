"""Conditions through the commands: their files, checkpoints, sweeps and reports."""

import json

import pytest
from cases import endless_case, write_csv
from files import saved
from sweep.experiments import Sweep

import budgetmatch as bm
from budgetmatch._cli.main import main

SHIFTS = """\
worker,shift,weight,cost
Ada,early,4,3
Ada,late,-2,1
"Bea, Jr",early,1,1
"Bea, Jr",late,5,4
Chen,late,3,2
Chen,night,2,2
"""


@pytest.fixture
def shifts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return str(saved(tmp_path, SHIFTS))


def solved(capsys, *arguments):
    capsys.readouterr()
    assert main(["solve", *arguments, "--json", "--workers=1", "--epsilon=0"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("options", "indices"),
    [
        ("", [0, 3, 5]),
        ("--cover all --budget 8", [1, 2, 5]),
        ("--minimize --cover most --budget 3", [1, 2]),
        ("--pairs 1", [3]),
        ("--pairs :2", [0, 3]),
        ("--minimize --pairs 2:", [1, 2]),
        ("--problem assignment --u-capacity 2 --v-at-least 1 --minimize", [1, 2, 5]),
    ],
)
def test_flags(shifts, capsys, options, indices):
    result = solved(capsys, shifts, *options.split(), "--output=result.json")
    assert result["indices"] == indices
    assert main(["verify", shifts, "result.json"]) == 0
    assert main(["report", "result.json", "--input", shifts]) == 0


@pytest.mark.parametrize(
    ("flag", "content", "indices"),
    [
        ("--require", "Ada,late\n", [1, 2, 5]),
        ("--require", "shift;worker\nearly;Bea, Jr\n", [2, 4]),
        ("--forbid", '\ufeffworker,shift,why\r\n"Bea, Jr",late,away\r\n', [0, 4]),
        ("--cover", "night\nBea, Jr\n", [0, 3, 5]),
    ],
)
def test_files_of_labels_and_pairs(shifts, capsys, tmp_path, flag, content, indices):
    file = saved(tmp_path, content, "condition.csv")
    assert solved(capsys, shifts, flag, str(file))["indices"] == indices


def test_an_answer_can_be_required_again(shifts, capsys):
    first = solved(capsys, shifts, "--budget=3", "--output=chosen.csv")
    assert solved(capsys, shifts, "--require=chosen.csv")["indices"] == first["indices"] == [2, 4]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--cover all --budget 3", "the least that would do is 4"),
        ("--cover al", "did you mean 'all'"),
        ("--pairs 4", "no matching has more than 3"),
        ("--problem branching --certificate proof.json", "not a branching"),
    ],
)
def test_refusals_have_status_2(shifts, capsys, options, words):
    assert main(["solve", shifts, *options.split()]) == 2
    assert words in capsys.readouterr().err


def test_costs_are_needed_only_for_a_budget(tmp_path, capsys):
    file = str(saved(tmp_path, "u,v,weight\na,b,1\nb,c,3\n"))
    assert [solved(capsys, file)[key] for key in ("weight", "cost", "budget")] == [3, 0, None]
    for command in (["solve", file, "--budget=1"], ["frontier", file]):
        assert main(command) == 2
        assert "needs costs" in capsys.readouterr().err


def test_a_checkpoint_keeps_its_conditions_in_a_new_format(tmp_path, capsys):
    case, folder = endless_case(), tmp_path / "run"
    command = ["solve", write_csv(case, tmp_path / "edges.csv"), f"--budget={case.budget}"]
    command += ["--epsilon=0", "--workers=1", f"--checkpoint={folder}", "--time-limit=0.3"]
    assert main([*command, "--pairs=55"]) == 3
    for file in ("instance", *(path.name for path in folder.glob("state-*"))):
        assert (folder / file).read_bytes().startswith(b"budgetmatch-checkpoint 2 ")
    assert main([*command, "--pairs=56"]) == main(command) == 2
    result = bm.resume(folder, epsilon=0.01, workers=1)
    assert (len(result.edges), result.conditions) == (55, {"pairs": 55})
    assert result.status != "feasible"


def test_a_sweep_has_a_row_for_each_question(shifts, tmp_path):
    tables = ["budgets = [3, 8]", "minimize = true", "pairs = [0, 1]\ncover = ['night']"]
    text = "".join(f"[[instances]]\nfiles = 'edges.csv'\n{keys}\n" for keys in tables)
    sweep = Sweep(tmp_path, f"cover = 'all'\nepsilons = 0\n{text}")
    assert sweep.run() == 1
    failed, *rows = sweep.rows()
    assert failed["error"].endswith("the least that would do is 4")
    assert [(row["budget"], row["weight"]) for row in rows] == [("8", "1"), ("", "1"), ("", "2")]
    assert json.loads(rows[2]["conditions"]) == {"cover": ["night"], "pairs": [0, 1]}
    assert main(["verify", shifts, str(sweep.matching_path(rows[2]))]) == 0
    assert main(["report", str(sweep.out)]) == 0


def test_a_frontier_takes_conditions(shifts, capsys):
    assert main(["frontier", shifts, "--cover=all", "--epsilon=0", "--output=front.json"]) == 0
    with open("front.json") as file:
        assert [(x["cost"], x["weight"]) for x in json.load(file)] == [(4, 1), (9, 11)]
    assert main(["report", "front.json"]) == 0
