import json
import random
from decimal import Decimal
from pathlib import Path

import pytest
from cases import VALUES, family_case, small_case

import budgetmatch as bm
from budgetmatch._cli.main import main

RIDES = str(Path(__file__).parents[2] / "examples" / "rides.csv")


@pytest.fixture
def files(tmp_path):
    result, certificate = str(tmp_path / "result.json"), str(tmp_path / "certificate.json")
    options = ["--epsilon", "0", "--output", result, "--certificate", certificate]
    assert main(["solve", RIDES, "--budget", "60", *options]) == 0
    return result, certificate


@pytest.mark.parametrize("kind", VALUES)
def test_a_certificate_proves_a_true_bound_within_two_edges(tmp_path, kind):
    for seed in range(25):
        case = small_case(kind, seed, vertices=9, edges=20)
        result = bm.solve(case.instance, case.budget, epsilon=0, certificate=tmp_path / "c.json")
        checked = bm.verify(case.instance, result, tmp_path / "c.json", budget=case.budget)
        assert checked.weight == case.optimum() <= checked.proven_bound <= 3.001 * checked.weight


def test_a_certificate_with_blossoms_proves_the_root_bound(tmp_path):
    case = family_case("rides-geo-2000")
    result = bm.solve(case.instance, case.budget, certificate=tmp_path / "c.json")
    assert len(json.loads((tmp_path / "c.json").read_text())["sets"]) > 1
    assert (
        2879507
        <= bm.verify(case.instance, result, tmp_path / "c.json").proven_bound
        <= result.upper_bound
    )


def test_the_command_says_what_it_proved(files, capsys):
    assert main(["verify", RIDES, files[0]]) == 0
    assert "Not proved  any gap" in capsys.readouterr().out
    assert main(["verify", RIDES, files[0], "--certificate", files[1]]) == 0
    out = capsys.readouterr().out
    assert "at most 253.4" in out and "252.3, which is tighter and rests on its search" in out
    assert main(["verify", RIDES, files[0], "--budget", "59"]) == 1
    assert "rejected" in capsys.readouterr().err


@pytest.mark.parametrize(
    "tamper",
    [
        lambda r: {"weight": r["weight"] + 1, "upper_bound": r["weight"] + 1},
        lambda r: {"cost": r["cost"] - Decimal("1e-20")},
        lambda r: {"budget": 59},
        lambda r: {"upper_bound": 1},
        lambda r: {"upper_bound": 300},
        lambda r: {"upper_bound": 2 * r["weight"], "gap": 0.5},
        lambda r: {"indices": r["indices"][::-1]},
        lambda r: {"indices": [i - 192 for i in r["indices"]]},
        lambda r: {
            key: r[key] * 2
            for key in ("indices", "edges", "weight", "cost", "budget", "upper_bound")
        },
        lambda r: {"edges": None},
        lambda r: {"weight": "1e999999999"},
        lambda r: {"gap": 10**400},
    ],
)
def test_a_tampered_result_is_rejected(files, tamper):
    result = json.loads(Path(files[0]).read_text(), parse_float=Decimal)
    with pytest.raises(bm.VerificationError):
        bm.verify(bm.read(RIDES), result | tamper(result))


@pytest.mark.parametrize(
    "tamper",
    [
        lambda c: {"multiplier": "0"},
        lambda c: {"multiplier": "-1"},
        lambda c: {"scale": "0"},
        lambda c: {"scale": c["scale"] + "0"},
        lambda c: {"vertex_duals": ["0"] * 39},
        lambda c: {"vertex_duals": c["vertex_duals"][1:]},
        lambda c: {"vertex_sets": [-1] * 39},
        lambda c: {"sets": [[0, "0"], [2, "1"], [1, "1"]]},
        lambda c: {"sets": None},
        lambda c: {"format": 2},
    ],
)
def test_a_tampered_certificate_is_rejected(files, tamper):
    certificate = json.loads(Path(files[1]).read_text())
    with pytest.raises(bm.VerificationError):
        bm.verify(bm.read(RIDES), files[0], certificate | tamper(certificate))


def test_no_accepted_certificate_proves_too_much():
    r, accepted = random.Random(0), 0
    for seed in range(60):
        case = small_case("ties", seed, vertices=5, edges=7)
        result, n = bm.solve(case.instance, case.budget, epsilon=0), len({*case.u, *case.v})
        for _ in range(40):
            certificate = {"format": 1, "scale": "2", "multiplier": str(r.randint(0, 2))}
            certificate["vertex_duals"] = [str(r.randint(0, 2)) for _ in range(n)]
            certificate["vertex_sets"] = [r.randrange(3) for _ in range(n)]
            certificate["sets"] = [
                [r.randrange(max(at, 1)), str(r.randint(0, 3))] for at in range(3)
            ]
            try:
                assert bm.verify(case.instance, result, certificate).proven_bound >= result.weight
                accepted += 1
            except bm.VerificationError:
                pass
    assert accepted > 100
