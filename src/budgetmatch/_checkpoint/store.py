"""What the checkpoints of a solve and of a frontier share: whose they are, and when they save."""

import math
import time
import warnings
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import format_number
from budgetmatch._checkpoint.folder import SWEEP_MARKER, Folder, checksum
from budgetmatch._checkpoint.instance_file import decode_question, same_edges
from budgetmatch._checkpoint.lease import Lease
from budgetmatch._checkpoint.lock import in_use, is_locked_by_old_version, locked
from budgetmatch._model.question import Question
from budgetmatch._model.settings import DEFAULT_CHECKPOINT_SECONDS


class Store:
    """Writes the `instance` once, and then one generation after another."""

    def __init__(
        self,
        folder: Folder,
        lease: Lease | None,
        instance: bytes,
        version: int,
        every: float | None,
    ) -> None:
        self._folder, self._lease, self._version = folder, lease, version
        self.checksum = checksum(instance)
        self._unwritten_instance = None if folder.has_instance else instance
        self._asked_every = every
        self.every = DEFAULT_CHECKPOINT_SECONDS if every is None else every
        self._opened = time.monotonic()
        self._saved = -math.inf
        self._failing = False

    def go_on_from(self, instance_checksum: str, every: float) -> None:
        """With these facts of the last generation."""
        if instance_checksum != self.checksum:
            raise InputError(f"the files in {self._folder.path} belong to different runs")
        if self._asked_every is None:
            self.every = every

    def is_due(self) -> bool:
        assert self._lease
        self._lease.poll()
        # Early saves come sooner, so that a young run has something to show and little to lose.
        pause = min(self.every, max(1.0, self._saved - self._opened))
        return time.monotonic() >= self._saved + pause

    def write(self, state: bytes) -> None:
        """A disk's failure only warns: the search and the last good generation both still stand."""
        assert self._lease
        try:
            if self._unwritten_instance:
                self._folder.write_instance(self._lease, self._unwritten_instance, self._version)
                self._unwritten_instance = None
            self._folder.write_state(self._lease, state, self._version)
            self._failing = False
        except OSError as error:
            if not self._failing:
                message = f"cannot save to {self._folder.path}: {error.strerror}; the run goes on"
                warnings.warn(message, RuntimeWarning, stacklevel=2)
            self._failing = True
        self._saved = time.monotonic()


def leased(path: Path, held: Lease | None = None) -> AbstractContextManager[Lease]:
    if is_locked_by_old_version(path):
        raise in_use(path)
    if held:
        return nullcontext(held)
    # A cell's checkpoint is only ever written under the lease of its sweep.
    above = path.resolve().parent
    in_sweep = above.name == "checkpoints" and (above.parent / SWEEP_MARKER).exists()
    return locked(above.parent if in_sweep else path)


def stored_question(folder: Folder, question: Question, body: bytes) -> tuple[Question, bytes]:
    """The question and its encoded `body`, in the units of the folder's instance if it has one."""
    stored = folder.read_instance()
    if not stored or stored == body:
        return question, body
    saved = decode_question(stored, question.statement.budget, question.statement)
    if not same_edges(question.instance, saved.instance):
        raise InputError(f"{folder.path} is the checkpoint of a different instance")
    if not question.has_the_rules_of(saved):
        raise InputError(f"{folder.path} is the checkpoint of a different problem on this data")
    weight, cost = saved.instance._weight, saved.instance._cost
    return replace(
        question, instance=replace(question.instance, _weight=weight, _cost=cost)
    ), stored


def require_budget(folder: Folder, saved: Fraction | None, question: Question) -> None:
    if saved != (budget := question.statement.budget):
        was, now = ("none" if x is None else format_number(x) for x in (saved, budget))
        raise InputError(f"{folder.path} is the checkpoint for a budget of {was}, not {now}")
