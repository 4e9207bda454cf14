"""Time a plain solve, a solve with a certificate, and its check; count the guarantees proven.

A run is quick if the solve with a certificate takes at most 5 s or ten times the plain solve,
and the check at most 5 s or as long as the solve with a certificate.

The kinds are those of `shapes` and `conditions`, and `tree`: the lightest spanning tree, with a
budget set as for `perfect`. `floatfare` gets an epsilon of 1e-6 at least, except with --scip.

With --scip, epsilon is 0, and exact SCIP proves each case too, on the plain edge formulation.
The ratio is its time to solve and prove, over ours to solve, prove and check. For `most`, it is
told the count.
"""

import itertools
import tempfile
import warnings
from argparse import Namespace
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import budgetmatch as bm

from ..cases import Case, expand, instance_of, make
from ..exact_scip import ExactRun, ExactScip
from ..measuring import Add, add_cases, solve, table, timed
from .conditions import with_binding_budget
from .shapes import PROBLEMS, posed

KINDS = [*PROBLEMS, "pairs", "most", "perfect", "loads", "tree"]
ALLOWED_SECONDS, ALLOWED_FACTOR = 5, 10
# These load the code, which differs by kind. Every kind can be posed on one of them.
WARM_UP = "dense-uniform-12-55", "wide-uniform-20-55"


class Run(NamedTuple):
    label: str
    plain: float
    proving: float
    checking: float
    megabytes: float
    gap: float
    proven: bool
    scip: ExactRun | None

    @property
    def quick(self) -> bool:
        solved = self.proving <= max(ALLOWED_SECONDS, ALLOWED_FACTOR * self.plain)
        return solved and self.checking <= max(ALLOWED_SECONDS, self.proving)

    @property
    def ratio(self) -> float:
        assert self.scip
        return self.scip.solving / (self.proving + self.checking)


def question(kind: str, name: str, seed: int) -> tuple[Case | None, dict[str, Any]]:
    if kind == "tree":
        conditions = {"problem": "tree", "minimize": True}
        return with_binding_budget(name, make(name, seed), **conditions), conditions
    if kind == "loads" and not name.startswith("wide"):
        return None, {}  # no other graph has enough tasks for each worker
    return posed(kind, name, seed)


def measure(
    label: str,
    case: Case,
    conditions: dict[str, Any],
    epsilon: float,
    limit: float,
    scip: ExactScip | None = None,
) -> Run:
    goal = {"epsilon": epsilon, "time_limit": limit, **conditions}
    plain, first = timed(solve, case, **goal)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "certificate.json")
        # A proof that stops early warns, and the table says as much.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            proving, result = timed(solve, case, certificate=path, **goal)
        try:
            checking, checked = timed(lambda: bm.verify(instance_of(case), result, path))
        except bm.VerificationError as error:
            raise SystemExit(f"{label}: {error}") from error
        megabytes = path.stat().st_size / 1e6
    bound, gap = checked.proven_bound, checked.proven_gap
    weights = [first.weight, result.weight]
    theirs = scip and beside(scip, label, case, conditions, limit, first, result)
    if theirs:
        weights.append(theirs.optimum)
    for weight in weights:
        if bound > weight if result.minimize else bound < weight:
            raise SystemExit(f"{label}: the proven bound {bound} is on the wrong side of {weight}")
    proven = gap <= epsilon if epsilon else bound == result.weight
    return Run(label, plain, proving, checking, megabytes, gap, proven, theirs)


def beside(
    scip: ExactScip,
    label: str,
    case: Case,
    conditions: dict[str, Any],
    limit: float,
    *results: bm.Result,
) -> ExactRun | None:
    if conditions.get("cover") == "most":
        conditions = {"pairs": len(results[0].edges)}
    if not (theirs := scip.prove(case, conditions, limit)):
        return None
    for result in results:
        # The two ends coincide when the search has finished.
        bound = result.lower_bound if result.minimize else result.upper_bound
        low, high = sorted((result.weight, bound))
        if not low <= theirs.optimum <= high:
            raise SystemExit(f"{label}: SCIP's optimum is {theirs.optimum}, ours {low} to {high}")
    return theirs


def scip_cells(run: Run) -> list[str]:
    if not run.scip:
        return ["unfinished", "", ""]
    _, solving, megabytes = run.scip
    return [f"{solving:.2f}", f"{megabytes:.1f}", f"{run.ratio:.1f}{'*' * (not run.proven)}"]


def summarise(runs: list[Run]) -> None:
    proven, quick = sum(x.proven for x in runs), sum(x.quick for x in runs)
    both = sum(x.proven and x.quick for x in runs)
    print(f"\nOf {len(runs)} runs, {proven} are proven, {quick} are quick, and {both} are both.\n")
    row = table({"Measure": "", "Geometric mean": ".3f", "Greatest": ".3f", "At": ""})
    for heading, values in {
        "Plain, s": [x.plain for x in runs],
        "With certificate, s": [x.proving for x in runs],
        "With certificate / plain": [x.proving / x.plain for x in runs],
        "Check, s": [x.checking for x in runs],
        "File, MB": [x.megabytes for x in runs],
    }.items():
        row(heading, geometric_mean(values), max(values), runs[values.index(max(values))].label)
    if proven < len(runs):
        print("\nUnproven:")
        print(*(f"{x.label}: proven gap {x.gap:.3g}" for x in runs if not x.proven), sep="\n")


def summarise_scip(runs: list[Run], scip: ExactScip) -> None:
    finished = [x for x in runs if x.scip]
    both = [x for x in finished if x.proven]
    print(f"\n{scip.describe()}\nSCIP finishes {len(finished)} of {len(runs)} runs.")
    if both:
        mean, least = geometric_mean(x.ratio for x in both), min(both, key=lambda x: x.ratio)
        print(
            f"On the {len(both)} that both prove, the ratio's geometric mean is {mean:.1f}, "
            f"and the least is {least.ratio:.1f} ({least.label})."
        )
    if len(both) < len(finished):
        print(f"* SCIP alone proves {len(finished) - len(both)}, whose ratios do not count.")


def add_arguments(add: Add) -> None:
    add_cases(add, "families")
    add("--kind", choices=KINDS, default="matching")
    add("--seeds", nargs="+", type=int, default=[0])
    add("--epsilon", type=float, help="0.001 by default, and 0 with --scip")
    add("--limit", type=float, default=30, help="seconds for each solve")
    add("--scip", type=Path, metavar="DIR", help="the folder that holds bin/scip")


def epsilon_for(name: str, options: Namespace) -> float:
    if options.scip:
        return 0
    return max(0.001 if options.epsilon is None else options.epsilon, 1e-6 * ("floatfare" in name))


def run(options: Namespace) -> None:
    if options.scip and options.epsilon:
        raise SystemExit("--scip compares at an epsilon of 0")
    if options.scip and options.kind in ("forest", "tree"):
        raise SystemExit(f"--scip needs an edge formulation, and a {options.kind} has none")
    scip = options.scip and ExactScip(options.scip)
    for name in WARM_UP:
        case, conditions = question(options.kind, name, 0)
        if case is not None:
            measure(name, case, conditions, 0, options.limit)
    columns = {"Case": "", "Seed": "", "Edges": ",", "Plain, s": ".3f"}
    columns |= {"With certificate, s": ".3f", "Check, s": ".3f", "File, MB": ".3f"}
    columns |= {"Proven gap": ".3g", "Proven": "", "Quick": ""}
    if scip:
        columns |= {"SCIP, s": "", "Its file, MB": "", "Ratio": ""}
    row, runs = table(columns), []
    for name, seed in itertools.product(expand(options.cases), options.seeds):
        case, conditions = question(options.kind, name, seed)
        if case is None:
            continue
        epsilon = epsilon_for(name, options)
        x = measure(f"{name}, seed {seed}", case, conditions, epsilon, options.limit, scip)
        runs.append(x)
        figures = x.plain, x.proving, x.checking, x.megabytes, x.gap
        verdicts = ("yes" if met else "no" for met in (x.proven, x.quick))
        row(name, seed, len(case.u), *figures, *verdicts, *(scip_cells(x) if scip else ()))
    if not runs:
        raise SystemExit(f"none of the cases can be posed as {options.kind}")
    summarise(runs)
    if scip:
        summarise_scip(runs, scip)
