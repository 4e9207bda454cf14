import json
import os
import stat
import subprocess

import commands
import openpyxl
import pytest
from files import saved

import budgetmatch as bm
from budgetmatch._cli import solve
from budgetmatch._cli.main import main

TABLE = """From;To;Value;Price;Note
=1+1;007;1.200,5;2;é
c;d;-1;1;
e;e;3;1;
f;g;9;5.000;
h;<i>;2;0,5;@x
"""


@pytest.fixture
def command(tmp_path):
    return ["solve", str(saved(tmp_path, TABLE)), "--budget", "2,5 €", "--no-bipartite"]


def test_the_summary_says_what_was_read(command, capsys):
    assert main(command) == 0
    out = capsys.readouterr().out
    assert "'From' and 'To' as the ends, 'Value' as weight, 'Price' as cost" in out
    assert (
        "9 vertices, 5 edges, of which 3 can never be chosen: 1 joining a vertex to itself, "
        "1 with a weight of 0 or less, 1 costing more than the budget"
    ) in out
    assert "1202.5" in out and "2.5 of a budget of 2.5" in out


def test_labels_that_look_alike_are_pointed_out(tmp_path, capsys):
    assert main(["solve", str(saved(tmp_path, "Ann,Bo,1,1\nann,Cy,1,1")), "--budget", "2"]) == 0
    assert "'Ann' and 'ann' look alike" in capsys.readouterr().out


def test_an_ambiguous_budget_is_asked_about(command, capsys):
    assert main([*command, "--budget", "1.234"]) == 2
    assert "--decimal" in capsys.readouterr().err


def test_csv_keeps_the_original_columns_and_no_formula(command, tmp_path):
    assert main([*command, "--output", str(tmp_path / "out.csv")]) == 0
    expected = "From;To;Value;Price;Note\n'=1+1;007;1.200,5;2;é\nh;<i>;2;0,5;'@x\n"
    assert (tmp_path / "out.csv").read_text("utf-8-sig") == expected


def test_xlsx_keeps_labels_as_text_and_numbers_as_numbers(command, tmp_path):
    assert main([*command, "--output", str(tmp_path / "out.xlsx")]) == 0
    row = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert [cell.value for cell in row] == ["=1+1", "007", 1200.5, 2, "é"]
    assert row[0].data_type == "s"


def test_resume_writes_output_too(command, tmp_path):
    assert main([*command, "--checkpoint", str(tmp_path / "run")]) == 0
    assert main(["resume", str(tmp_path / "run"), "--output", str(tmp_path / "out.csv")]) == 0
    assert (tmp_path / "out.csv").read_text().splitlines()[::2] == [
        "u,v,weight,cost",
        "h,<i>,2,0.5",
    ]


@pytest.mark.parametrize("option", ["--output", "--certificate"])
@pytest.mark.parametrize("name", ["edges.csv", "soft.csv", "hard.csv", "no/out.csv", "folder.csv"])
def test_a_bad_path_fails_before_the_search(command, tmp_path, monkeypatch, option, name):
    (tmp_path / "soft.csv").symlink_to(command[1])
    (tmp_path / "hard.csv").hardlink_to(command[1])
    (tmp_path / "folder.csv").mkdir()
    monkeypatch.setattr(solve, "solve", lambda *_, **__: pytest.fail("the search began"))
    assert main([*command, option, str(tmp_path / name)]) == 2
    assert (tmp_path / "edges.csv").read_text() == TABLE


def test_standard_input_and_a_closed_pipe(command):
    piped = commands.run("solve", "-", *command[2:], "--json", input=TABLE)
    assert json.loads(piped.stdout)["indices"] == [0, 4]
    reader, writer = os.pipe()
    os.close(reader)
    closed = subprocess.run([*commands.COMMAND, *command], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (closed.returncode, closed.stderr) == (0, b"")


def test_a_result_in_a_notebook(command):
    result = bm.solve(bm.read(command[1], bipartite=False), 2.5)
    assert "<td>&lt;i&gt;</td>" in result._repr_html_() and "optimal" in str(result)
    last = {"index": 4, "u": "h", "v": "<i>", "weight": 2, "cost": 0.5}
    assert (
        result.to_frame().to_dict("records")[1] == result.to_frame("polars").to_dicts()[1] == last
    )
    assert sorted(result.to_networkx().edges(data="weight")) == [
        ("=1+1", "007", 1200.5),
        ("h", "<i>", 2),
    ]


@pytest.mark.parametrize("mode", [0o600, 0o664])
@pytest.mark.parametrize("name", ["old.csv", "old.xlsx", "old.json", "old.html"])
def test_a_replaced_file_keeps_its_permissions(tmp_path, name, mode):
    (edges := tmp_path / "edges.csv").write_text("u,v,weight\na,b,1\n")
    for old in (output := tmp_path / name, proof := tmp_path / "proof.json"):
        old.write_text("old")
        old.chmod(mode)
        os.utime(old, (0, 0))
    assert main(["solve", str(edges), "--output", str(output), "--certificate", str(proof)]) == 0
    for new in (output, proof):
        assert new.read_bytes() != b"old"
        assert stat.S_IMODE(new.stat().st_mode) == mode
        assert new.stat().st_mtime > 0
