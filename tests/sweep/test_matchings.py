"""A matching's file that no longer belongs to its row."""

import json
import re
import shutil
from pathlib import Path

import pytest
from sweep.experiments import SMALL_CELLS, Sweep

from budgetmatch._cli.main import main

RELEASED = Path(__file__).parents[1] / "released"
DAMAGES = {
    "empty": lambda content: b"",
    "torn": lambda content: content[:-9],
    "a hole": lambda content: content[:20] + bytes(20) + content[40:],
    "no text": lambda content: content[:20] + b"\xff" + content[21:],
    "another weight": lambda content: content.replace(b'"weight": ', b'"weight": 1'),
    "another key": lambda content: content.replace(b'"cost"', b'"cast"'),
    "fewer edges": lambda content: re.sub(rb'(?<="indices": \[)\d+, ', b"", content),
}


def another_edge(content):
    return content.replace(b'"indices": [', b'"indices": [99')


def assert_solved_again(sweep, damage, capsys):
    before, path = sweep.answers(), sweep.matching_path(sweep.rows()[0])
    path.write_bytes(damage(path.read_bytes()))
    capsys.readouterr()
    assert main(["status", str(sweep.out), "--json"]) == 0
    output, errors = capsys.readouterr()
    assert (json.loads(output)["done"], f"{path} is damaged" in errors) == (len(before) - 1, True)
    assert sweep.run("--json") == 0
    output, errors = capsys.readouterr()
    assert (json.loads(output)["ran"], f"{path} is damaged" in errors) == (1, True)
    assert sweep.answers()[1:] == before[1:]
    assert str(sweep.matching(before[0])["weight"]) == before[0]["weight"]
    assert sweep.run("--json") == 0
    output, errors = capsys.readouterr()
    assert (json.loads(output)["ran"], errors) == (0, "")


def test_any_change_to_a_matching_has_its_cell_solved_again(tmp_path, capsys):
    sweep = Sweep(tmp_path, SMALL_CELLS)
    assert sweep.run() == 0
    for damage in (*DAMAGES.values(), another_edge):
        assert_solved_again(sweep, damage, capsys)


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_matching_without_a_checksum_must_agree_with_its_row(release, tmp_path, capsys):
    folder = shutil.copytree(RELEASED / release / "sweep", tmp_path / "copy")
    sweep = Sweep(folder, (folder / "experiment.toml").read_text())
    assert sweep.run() == 0
    assert "damaged" not in capsys.readouterr().err
    assert sweep.rows()[0]["version"] == release
    old_log = (RELEASED / release / "sweep/out/sweep-rows.log").read_bytes()
    for name, damage in DAMAGES.items():
        copy = Sweep(shutil.copytree(folder, tmp_path / name), sweep.file.read_text())
        # The last line of a cell counts, so this takes the new checksums away again.
        copy.log.write_bytes(sweep.log.read_bytes() + old_log)
        assert_solved_again(copy, damage, capsys)
    # Only the checksum that the first run added can show this.
    assert_solved_again(sweep, another_edge, capsys)
