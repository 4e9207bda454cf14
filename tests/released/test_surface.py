"""Programs written against a release keep working: the surface may only grow."""

import json
from pathlib import Path

import pytest
from released.surface import surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.name)
def surfaces(request, tmp_path_factory):
    recorded = json.loads((request.param / "surface.json").read_text())
    return recorded, surface(request.param, tmp_path_factory.mktemp("surface"))


def pairs(surfaces, part):
    then, now = (each[part] for each in surfaces)
    assert then.keys() - now.keys() == set()
    return [(name, then[name], now[name]) for name in then]


def test_names_stay(surfaces):
    then, now = surfaces
    assert set(then["names"]) - set(now["names"]) == set()


@pytest.mark.parametrize("part", ["exception_bases", "attributes", "json_keys"])
def test_nothing_is_lost(surfaces, part):
    lost = {name: set(then) - set(now) for name, then, now in pairs(surfaces, part)}
    assert {name: each for name, each in lost.items() if each} == {}


def test_columns_stay_in_order(surfaces):
    for name, then, now in pairs(surfaces, "csv_columns"):
        assert [column for column in now if column in then] == then, name


def test_calls_keep_their_meaning(surfaces):
    for name, then, now in pairs(surfaces, "signatures"):
        added = {parameter["name"]: parameter for parameter in now}
        for position, old in enumerate(then):
            where = f"{name}({old['name']})"
            new = added.pop(old["name"], None)
            assert new, where
            assert new["kind"] in (old["kind"], "POSITIONAL_OR_KEYWORD"), where
            assert old["kind"] not in POSITIONAL or now.index(new) == position, where
            assert "default" not in old or new.get("default") == old["default"], where
        for new in added.values():
            assert "default" in new or new["kind"].startswith("VAR_"), f"{name}({new['name']})"


def check_argument(old, new, where):
    assert new, where
    assert new["nargs"] == old["nargs"] or (old["nargs"], new["nargs"]) == (None, "?"), where
    assert old["required"] or (new["required"], new["default"]) == (False, old["default"]), where
    if new["choices"] is not None:
        assert old["choices"] and set(old["choices"]) <= set(new["choices"]), where


def test_command_lines_keep_their_meaning(surfaces):
    for name, then, now in pairs(surfaces, "commands"):
        for flag, old in then["flags"].items():
            check_argument(old, now["flags"].get(flag), f"{name} {flag}")
        positionals = iter(now["positionals"])
        for position, old in enumerate(then["positionals"], 1):
            check_argument(old, next(positionals, None), f"{name}, argument {position}")
        added = [*positionals, *(new for f, new in now["flags"].items() if f not in then["flags"])]
        assert not any(new["required"] for new in added), name
