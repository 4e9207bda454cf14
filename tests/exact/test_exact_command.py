import json
import subprocess
import sys

import pytest

from budgetmatch._cli.main import main


@pytest.fixture
def square(tmp_path):
    path = tmp_path / "square.csv"
    path.write_text("u,v,weight,cost\na,b,-1.25,1\nb,c,2,1\nc,d,-1.25,1\nd,a,3,1\n")
    return str(path)


@pytest.mark.parametrize("total", ["-2.5", "-25e-1", "-5/2"])
def test_takes_a_negative_decimal_total(square, total, capsys):
    assert main(["exact", square, "--total", total, "--seed", "3", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["edges"] == [["a", "b"], ["c", "d"]]


def test_its_output_verifies(square, tmp_path, capsys):
    output = str(tmp_path / "result.json")
    assert main(["exact", square, "--total", "-2.5", "--output", output, "--quiet"]) == 0
    assert "exact: a perfect matching" in capsys.readouterr().out
    assert main(["verify", square, output]) == 0


def test_no_matching_is_status_2(square, capsys):
    assert main(["exact", square, "--total", "1"]) == 2
    assert "no perfect matching weighs 1" in capsys.readouterr().err


def test_start_up_loads_none_of_it():
    code = "import sys, budgetmatch._cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"flint", "tqdm", "budgetmatch._exact"} & set(loaded)
