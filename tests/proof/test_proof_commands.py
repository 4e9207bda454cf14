import json
from pathlib import Path

import pytest

from budgetmatch._cli.main import main

RIDES = Path(__file__).parents[2] / "examples" / "rides.csv"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("rides.csv").write_bytes(RIDES.read_bytes())

    def run(line, status=0):
        assert main(line.split()) == status
        return "".join(capsys.readouterr())

    return run


def test_a_lightest_forest_is_resumed_proven_and_verified(run):
    asked = "--problem forest --pairs 30 --minimize --budget 150 --epsilon 0"
    run(f"solve rides.csv {asked} --checkpoint run")
    printed = run("resume run --output result.json --certificate proof.json")
    assert "Proof      the certificate shows that it is optimal" in printed
    # Options may stand between the two files.
    printed = run("verify rides.csv --certificate proof.json result.json")
    assert printed.endswith("Proved      it is optimal\n")
    run("resume run --output same.json --certificate same.json", status=2)


def test_no_solution(run):
    assert "the least that would do" in run(
        "solve rides.csv --budget 6 --pairs 12 --certificate proof.json", status=2
    )
    verify = "verify rides.csv --certificate proof.json"
    assert "there is no matching within the budget of 6 that meets" in run(verify)
    asked = {"problem": "matching", "conditions": {"pairs": 12}, "budget": 6}
    assert json.loads(run(f"{verify} --json --budget 6")) == asked
    assert "it is for a budget of 6" in run(f"{verify} --budget 7", status=1)
    assert "give it as the certificate" in run("verify rides.csv proof.json", status=2)
    assert "needs a result" in run("verify rides.csv", status=2)


def test_a_page_says_which_bound_is_proven(run):
    def page(line):
        run(f"{line} --output page.html")
        return Path("page.html").read_text()

    solve = "solve rides.csv --budget 60 --epsilon 0 --no-check --output result.json"
    unproven, proven = "That bound rests on the search", "heavier. A certificate proves that."
    assert unproven in page(solve)
    assert proven in page(f"{solve} --certificate proof.json")
    assert unproven in page("report result.json --input rides.csv")
    assert proven in page("report result.json --input rides.csv --certificate proof.json")
    assert "with --input" in run("report result.json --certificate proof.json", status=2)
    run("solve rides.csv --budget 60 --epsilon 0.1 --certificate loose.json")
    loose = page("report result.json --input rides.csv --certificate loose.json")
    assert f"{unproven}. A certificate proves that it is within 0.44%" in loose
    run("solve rides.csv --budget 30 --certificate other.json")
    run("report result.json --input rides.csv --certificate other.json", status=1)
