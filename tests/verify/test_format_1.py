"""The certificates of version 0.1.0."""

import json
import random
from pathlib import Path

import pytest
from cases import small_case
from differential.question import Question
from verify.posed import Posed

import budgetmatch as bm

RELEASE = Path(__file__).parents[1] / "released" / "0.1.0"
CERTIFICATE = RELEASE / "results" / "certificate.json"
TRIANGLE = Posed(Question(((0, 1, 2, 1), (1, 2, 2, 1), (2, 0, 2, 1))), 2)
ONE_ODD_SET = {
    "format": 1,
    "scale": "1",
    "multiplier": "0",
    "vertex_duals": ["0", "0", "0"],
    "vertex_sets": [2, 2, 1],
    "sets": [[0, "0"], [0, "2"], [1, "0"]],
}


def verified(certificate):
    instance = bm.read(RELEASE / "inputs" / "heaviest.csv")
    return bm.verify(instance, RELEASE / "results" / "matching.json", certificate)


def test_the_released_file_proves_what_it_did_then():
    then = json.loads((RELEASE / "expected.json").read_text())["results"]["matching"]["verified"]
    assert verified(CERTIFICATE).proven_bound == then["proven_bound"]


@pytest.mark.parametrize(
    "tamper",
    [
        lambda c: {"multiplier": "0"},
        lambda c: {"multiplier": "-1"},
        lambda c: {"multiplier": int(c["multiplier"])},
        lambda c: {"scale": "0"},
        lambda c: {"scale": c["scale"] + "0"},
        lambda c: {"vertex_duals": ["0"] * 12},
        lambda c: {"vertex_duals": c["vertex_duals"][1:]},
        lambda c: {"vertex_duals": [*c["vertex_duals"], "0"], "vertex_sets": [0] * 13},
        lambda c: {"vertex_sets": [-1] * 12},
        lambda c: {"vertex_sets": [1] * 12},
        lambda c: {"sets": [[0, "0"], [2, "1"], [1, "1"]]},
        lambda c: {"sets": [[0, "0"], [1, "1"]]},
        lambda c: {"sets": [[0, "0"], [0, "-1"]]},
        lambda c: {"sets": None},
        lambda c: {"format": 2},
        lambda c: {"target": 0},
    ],
)
def test_a_tampered_certificate_is_rejected(tamper):
    certificate = json.loads(CERTIFICATE.read_text())
    with pytest.raises(bm.VerificationError):
        verified(certificate | tamper(certificate))


def test_an_edge_is_covered_only_by_the_sets_that_hold_both_ends():
    assert TRIANGLE.check(ONE_ODD_SET) * TRIANGLE.unit == 2
    with pytest.raises(bm.VerificationError, match="do not cover edge 1"):
        TRIANGLE.check(ONE_ODD_SET | {"vertex_sets": [2, 2, 0]})


@pytest.mark.parametrize(
    "change", [{"problem": "forest"}, {"pairs": (1, 1)}, {"pairs": (1, 1), "minimize": True}]
)
def test_it_is_for_the_heaviest_matching_alone(change):
    with pytest.raises(bm.VerificationError, match="heaviest matching without conditions"):
        TRIANGLE.but(**change).check(ONE_ODD_SET)


def test_a_number_that_would_take_long_to_read_is_refused():
    with pytest.raises(bm.VerificationError, match="longer than the limit"):
        TRIANGLE.check(ONE_ODD_SET | {"multiplier": "7" * 100_000})


def test_no_accepted_certificate_proves_too_much():
    r, accepted = random.Random(0), 0
    for seed in range(40):
        case = small_case("ties", seed, vertices=5, edges=7)
        instance, optimum, n = case.instance, case.optimum(), len({*case.u, *case.v})
        result = bm.solve(instance, case.budget, epsilon=0, workers=1)
        for _ in range(40):
            certificate = {"format": 1, "scale": "2", "multiplier": str(r.randint(0, 2))}
            certificate["vertex_duals"] = [str(r.randint(0, 2)) for _ in range(n)]
            certificate["vertex_sets"] = [r.randrange(3) for _ in range(n)]
            certificate["sets"] = [
                [r.randrange(max(at, 1)), str(r.randint(0, 3))] for at in range(3)
            ]
            try:
                assert bm.verify(instance, result, certificate).proven_bound >= optimum
                accepted += 1
            except bm.VerificationError:
                pass
    assert accepted > 100
