"""A checkpoint whose instance is damaged or missing."""

import json

import pytest
from cases import family_case, write_csv

from budgetmatch._cli.main import main

pytestmark = pytest.mark.filterwarnings("always::RuntimeWarning")

CASE = family_case("sparse-uniform-14")
LOSSES = {
    "missing": lambda path: path.unlink(),
    "damaged": lambda path: path.write_bytes(path.read_bytes().replace(b"labels", b"lapels")),
}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(params=[["solve", f"--budget={CASE.budget}"], ["frontier"]], ids=lambda x: x[0])
def command(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_csv(CASE, tmp_path / "edges.csv")
    return [*request.param, "edges.csv", "--workers=1", "--json", "--checkpoint=run"]


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("finished", [True, False])
def test_the_original_command_restores_it_and_others_say_so(
    command, loss, finished, tmp_path, capsys
):
    command += [] if finished else ["--time-limit=0"]
    status = main(command)
    before = contents(tmp_path / "run")
    LOSSES[loss](tmp_path / "run/instance")
    for other in (["status"], ["resume"], ["report", "--output=page.html"]):
        assert main([*other, "run"]) == 2
        assert f"instance is {loss}; the command or call that began" in capsys.readouterr().err

    assert main(command) == status == (0 if finished else 3)
    assert f"warning: run/instance is {loss}" in capsys.readouterr().err
    after = contents(tmp_path / "run")
    assert after["instance"] == before["instance"]
    # A finished run does not save again, and a stopped one numbers its generations on.
    assert after == before if finished else max(after.keys() - {"lock", "instance"}) not in before
    assert main(["status", "run", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["state"] == ("finished" if finished else "stopped")


@pytest.mark.parametrize("loss", LOSSES)
def test_other_data_does_not_take_its_place(command, loss, tmp_path, capsys):
    assert main(command) == 0
    LOSSES[loss](tmp_path / "run/instance")
    before = contents(tmp_path / "run")
    write_csv(CASE._replace(cost=CASE.cost[::-1]), tmp_path / "edges.csv")
    assert main(command) == 2
    assert "do not give the checksum" in capsys.readouterr().err
    assert contents(tmp_path / "run") == before


def test_status_notices_the_instance_of_another_run(command, tmp_path, capsys):
    assert main(command) == 0
    write_csv(CASE._replace(cost=CASE.cost[::-1]), tmp_path / "edges.csv")
    assert main([*command, "--checkpoint=other"]) == 0
    (tmp_path / "other/instance").replace(tmp_path / "run/instance")
    assert main(["status", "run"]) == 2
    assert "belong to different runs" in capsys.readouterr().err
