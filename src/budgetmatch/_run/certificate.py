"""Runs the second pass after a search, and writes what it has proven."""

import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

from budgetmatch._base.atomic import write_atomically
from budgetmatch._base.errors import note
from budgetmatch._base.numbers import as_float
from budgetmatch._base.stopping import Interrupted, Stopper
from budgetmatch._model.question import Question
from budgetmatch._model.result import Result
from budgetmatch._proof.certificate import Certificate
from budgetmatch._proof.tree import Outgrown
from budgetmatch._run.progress import ProgressBar, wants_bar

# A stop waits this long for the root's duals, without which the bound is of little use.
_GRACE_SECONDS = 1.0


def certified(
    result: Result, epsilon: Fraction, path: Path, progress: bool | None, stopper: Stopper
) -> Result:
    assert result._question
    proof = partial(Certificate, result._question, result, epsilon)
    return replace(result, _certified_bound=_write(proof, path, progress, stopper))


def certify_no_solution(
    question: Question, path: Path, progress: bool | None, stopper: Stopper
) -> None:
    # The file does not state the direction, which makes no difference here.
    question = replace(question, statement=replace(question.statement, minimize=False))
    _write(partial(Certificate, question, None, Fraction(0)), path, progress, stopper)


def _write(
    begin: Callable[[], Certificate], path: Path, progress: bool | None, stopper: Stopper
) -> Fraction | None:
    """Returns the bound in the file. A lack of disk or memory must not cost the answer."""
    try:
        cause = _prove(certificate := begin(), progress, stopper)
        write_atomically(path, certificate.text().encode())
    except (OSError, MemoryError) as error:
        note(f"cannot write {path}: {getattr(error, 'strerror', 'out of memory')}")
        return None
    bound = certificate.bound
    if not certificate.is_complete:
        proven = "nothing" if bound is None else f"only a bound of {bound}, short of epsilon"
        note(f"{cause}, so the certificate {path} proves {proven}")
    return bound


def _prove(certificate: Certificate, progress: bool | None, stopper: Stopper) -> str:
    """Returns why it may be incomplete."""

    def status() -> tuple[int, str]:
        bound = certificate.bound
        return certificate.branches, "" if bound is None else f"proven bound {as_float(bound):.12g}"

    def poll() -> None:
        if bar:
            bar()
        if certificate.has_duals or time.monotonic() > grace:
            stopper.poll()

    grace = time.monotonic() + _GRACE_SECONDS
    with ExitStack() as stack:
        bar = wants_bar(progress) and stack.enter_context(closing(ProgressBar("branches", status)))
        try:
            certificate.prove(poll)
        except Outgrown as limit:
            return f"the proof reached {limit}"
        except Interrupted:
            pass
    return "the time limit came" if stopper.reason == "time_limit" else "the run was interrupted"
