"""SCIP 10 in exact mode, writing a VIPR certificate. Nothing here completes or checks that."""

import re
import subprocess
import tempfile
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from .cases import Case
from .internals import export

# Exact mode must precede reading, or the numbers are rounded to doubles.
# With presolving, the certificate would be for the presolved problem and not for the question.
SCRIPT = """set exact enable TRUE set presolving emphasis off set certificate filename proof.vipr
set limits time {limit} read model.mps optimize quit"""
# SCIP prints hundredths of a second, and a ratio of 0 has no geometric mean.
LEAST_SECONDS = 0.005
# Seconds for reading the model and closing the certificate, which SCIP's limit leaves out.
GRACE = 5


class ExactRun(NamedTuple):
    optimum: Fraction
    solving: float
    megabytes: float


class ExactScip:
    def __init__(self, prefix: Path) -> None:
        self._program = prefix.resolve() / "bin" / "scip"
        if not self._program.is_file():
            raise SystemExit(f"there is no {self._program}")

    def describe(self) -> str:
        version = " ".join(self._call(Path(), "--version").split()[:3])
        return f"{version}, exact. VIPR's check would come on top of its times."

    def prove(self, case: Case, conditions: dict[str, Any], limit: float) -> ExactRun | None:
        """None unless SCIP solves within `limit`. Its own clock omits start-up and reading."""
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            export(folder / "model.mps", case, **conditions)
            script = " ".join(SCRIPT.format(limit=limit).split())
            try:
                log = self._call(folder, "-c", script, timeout=limit + GRACE)
            except subprocess.TimeoutExpired:
                return None
            if "time limit reached" in _field(log, "SCIP Status"):
                return None
            optimum, seconds = _proven_optimum(log), float(_field(log, "Solving Time (sec)"))
            if seconds > limit:
                return None
            megabytes = (folder / "proof.vipr").stat().st_size / 1e6
            return ExactRun(optimum, max(seconds, LEAST_SECONDS), megabytes)

    def _call(self, folder: Path, *arguments: str, timeout: float | None = None) -> str:
        done = subprocess.run(
            [self._program, *arguments],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=timeout,
        )
        log = done.stdout + done.stderr
        if done.returncode:
            raise SystemExit(f"SCIP ends with status {done.returncode}:\n{log[-2000:]}")
        return log


def _field(log: str, name: str) -> str:
    found = re.search(rf"^{re.escape(name)} *: (.*)$", log, re.MULTILINE)
    if not found:
        raise SystemExit(f"SCIP's output lacks {name!r}:\n{log[-2000:]}")
    return found[1]


def _proven_optimum(log: str) -> Fraction:
    # SCIP's shell carries on after a setting that it does not know.
    if "solving problem in exact solving mode" not in log:
        raise SystemExit("SCIP did not solve in exact mode; it needs version 10, built with GMP")
    if "optimal solution found" not in (status := _field(log, "SCIP Status")):
        raise SystemExit(f"SCIP ends without an optimum: {status}")
    primal, dual = (Fraction(_field(log, f"Exact {side} Bound")) for side in ("Primal", "Dual"))
    if primal != dual:
        raise SystemExit(f"SCIP calls {primal} optimal, but its bound is {dual}")
    return primal
