"""Every reader refuses a key that it does not know, and a result holds its whole statement."""

import io
import json
import zlib
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import budgetmatch as bm
from budgetmatch._checkpoint.folder import checksum
from budgetmatch._cli.main import main
from budgetmatch._model.result_schema import result_text

EDGES = "u,v,weight,cost\na,b,4,2\nb,c,7,3\nc,d,4,2\n"


@pytest.fixture(autouse=True)
def written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("edges.csv").write_text(EDGES)
    Path("grid.toml").write_text("budgets = 4\n[[instances]]\nfiles = 'edges.csv'\n")
    solve = "solve edges.csv --budget 4 --workers 1"
    assert main(f"{solve} --output result.json --certificate duals.json".split()) == 0
    assert main(f"{solve} --checkpoint run --time-limit 0".split()) == 3
    assert main(["sweep", "grid.toml", "--out", "out", "--workers", "1"]) == 0


def with_key(text, *path):
    document = inner = json.loads(text)
    for step in path:
        inner = inner[step]
    inner["second_budget"] = 1
    return json.dumps(document)


def assert_refused(command, capsys):
    assert main(command.split()) in (1, 2)
    assert "unknown key 'second_budget'" in capsys.readouterr().err


def reseal(path, change):
    body = change(path.read_bytes().partition(b"\n")[2])
    path.write_bytes(f"budgetmatch-checkpoint 1 {checksum(body)}\n".encode() + body)


@pytest.mark.parametrize("command", ["verify edges.csv result.json", "report result.json"])
@pytest.mark.parametrize("path", [(), ("stats",), ("conditions",)])
def test_in_a_result(command, path, capsys):
    Path("result.json").write_text(with_key(Path("result.json").read_text(), *path))
    assert_refused(command, capsys)


def test_in_a_certificate(capsys):
    Path("duals.json").write_text(with_key(Path("duals.json").read_text()))
    assert_refused("verify edges.csv result.json --certificate duals.json", capsys)


@pytest.mark.parametrize("path", [(), ("work",), ("queued", 0)])
def test_in_a_state(path, capsys):
    reseal(max(Path("run").glob("state-*")), lambda body: with_key(body, *path).encode())
    assert_refused("resume run", capsys)


def test_in_a_stored_instance(capsys):
    def change(body):
        arrays, archive = dict(np.load(io.BytesIO(body))), io.BytesIO()
        facts = np.frombuffer(with_key(arrays["facts"].tobytes()).encode(), np.uint8)
        np.savez(archive, **arrays | {"facts": facts})
        return archive.getvalue()

    reseal(Path("run/instance"), change)
    assert_refused("resume run", capsys)


def test_in_a_sweeps_plan(capsys):
    Path("out/sweep.json").write_text(with_key(Path("out/sweep.json").read_text()))
    assert_refused("status out", capsys)


def test_in_a_sweeps_row(capsys):
    log = Path("out/sweep-rows.log")
    row = with_key(log.read_text().partition(" ")[2])
    log.write_text(f"{zlib.crc32(row.encode()):08x} {row}\n")
    assert_refused("status out", capsys)


@pytest.mark.parametrize("hub", ["hub", "labels", 7, 0.1, ("depot", 1), date(2026, 1, 2)])
@pytest.mark.parametrize("by_side", [False, True])
def test_capacities_come_back_from_json_and_from_a_checkpoint(hub, by_side):
    star = bm.Instance.from_arrays([hub] * 3, list("xyz"), [3, 2, 1], [1, 1, 1])
    capacity = ({hub: 2}, 1) if by_side else {hub: 2}
    result = bm.solve(star, 9, problem="assignment", capacity=capacity, checkpoint="star")
    assert result.conditions == bm.resume("star").conditions == {"capacity": capacity}
    Path("star.json").write_text(result_text(result))
    assert bm.verify(star, "star.json").weight == bm.verify(star, result).weight == 5
