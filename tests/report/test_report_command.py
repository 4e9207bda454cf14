import json
import re
import subprocess
import sys

import pytest

from budgetmatch._cli.main import main


@pytest.fixture
def refusal(capsys, tmp_path):
    def run(*arguments):
        before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
        assert main(["report", *map(str, arguments)]) == 2
        assert before == {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
        return capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"u,v,weight,cost\na,b,1,1\n", "is not a result's or a frontier's JSON"),
        (b"\x89PNG\0\0", "is not a result"),
        (b"", "is not a result's or a frontier's JSON"),
        (b'{"edges": [', "is not readable as JSON"),
        (b'{"edges": []}', "it has no 'indices'"),
        (b"[]", "is an empty list"),
        (b"[1]", "item 1 of"),
        (b"instance,epsilon,strategy\n", "it has no 'status'"),
    ],
)
def test_a_file_that_is_no_source(refusal, tmp_path, content, complaint):
    (tmp_path / "file").write_bytes(content)
    assert complaint in refusal(tmp_path / "file")


def test_a_path_that_is_no_source(refusal, tmp_path):
    (tmp_path / "empty").mkdir()
    assert "neither a checkpoint nor a sweep" in refusal(tmp_path / "empty")
    assert "cannot read" in refusal(tmp_path / "missing.json")


@pytest.mark.parametrize(
    ("key", "value"),
    [("weight", "x"), ("gap", float("nan")), ("status", []), ("edges", [[1]]), ("stats", None)],
)
def test_a_damaged_result(refusal, rides_result, key, value):
    rides_result.write_text(json.dumps(json.loads(rides_result.read_text()) | {key: value}))
    assert re.search(f"damaged: its '?{key}", refusal(rides_result))


def test_a_damaged_sweep(refusal, sweep_folder):
    table = sweep_folder / "results.csv"
    table.write_text(table.read_text().replace("0.05", "nan"))
    assert "line 5: 'nan' is not valid as gap" in refusal(sweep_folder)


def test_the_input_must_fit(refusal, rides, rides_result, sweep_folder):
    swapped = ["--weight", "cost", "--cost", "weight"]
    assert "does not fit the result" in refusal(rides_result, "--input", rides, *swapped)
    assert "--weight needs --input" in refusal(rides_result, *swapped)
    assert "needs no --input" in refusal(sweep_folder, "--input", rides)


def test_no_input_and_no_foreign_page_is_overwritten(refusal, rides, rides_result, sweep_folder):
    edges = rides_result.with_suffix(".html")
    edges.write_bytes(rides.read_bytes())
    assert "would overwrite" in refusal(rides_result, "--input", edges)
    assert "exists and is not a report" in refusal(rides_result)
    assert "would overwrite" in refusal(rides_result, "--output", rides_result)
    assert "must end in .html" in refusal(sweep_folder, "--output", sweep_folder / "results.csv")


def test_the_page_goes_beside_its_source(report, sweep_folder, tmp_path, monkeypatch):
    table = sweep_folder / "results.csv"
    table.write_text(table.read_text().splitlines()[0])
    monkeypatch.chdir(sweep_folder)
    for source in (".", "../grid/", "results.csv"):
        report(source)
    report(table.rename("table.html"))
    written = {str(path.relative_to(tmp_path)) for path in tmp_path.rglob("*.html")}
    assert written == {
        "grid.html",
        "grid/results.html",
        "grid/table.html",
        "grid/table.report.html",
    }


def test_without_matplotlib_the_extra_is_named(rides_result):
    program = (
        "import sys; sys.modules['matplotlib'] = None; import budgetmatch.plots;"
        "from budgetmatch._cli.main import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", program, "report", str(rides_result)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2 and "`plot` extra" in done.stderr
