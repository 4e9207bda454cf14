"""Opens a checkpoint for one run, and saves the run as it goes."""

import math
import time
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import format_number
from budgetmatch._checkpoint.folder import SWEEP_MARKER, Folder, checksum
from budgetmatch._checkpoint.instance_file import (
    decode_question,
    encode_question,
    format_for,
    same_edges,
)
from budgetmatch._checkpoint.lease import Lease
from budgetmatch._checkpoint.lock import in_use, is_locked_by_old_version, locked
from budgetmatch._checkpoint.state_file import State, encode_state
from budgetmatch._model.question import Question
from budgetmatch._model.settings import DEFAULT_CHECKPOINT_SECONDS
from budgetmatch._runtime.journal import Journal
from budgetmatch._runtime.reducer import Reducer


class Checkpoint:
    """`state` is what was saved before, if anything. It counts in the units of `question`."""

    def __init__(
        self,
        folder: Folder,
        question: Question,
        state: State | None,
        body: bytes,
        every: float | None,
        lease: Lease | None,
    ) -> None:
        self.question, self.state, self._lease = question, state, lease
        self._folder, self._checksum = folder, checksum(body)
        self._unwritten_instance = None if folder.has_instance else body
        if state and state.instance_checksum != self._checksum:
            raise InputError(f"the files in {folder.path} belong to different runs")
        usual = state.checkpoint_every if state else DEFAULT_CHECKPOINT_SECONDS
        self._every = usual if every is None else every
        self._version = format_for(question)
        self._opened = time.monotonic()
        self._saved = -math.inf
        self._failing = False

    def save_if_due(self, reducer: Reducer, journal: Journal) -> None:
        assert self._lease
        self._lease.poll()
        # Early saves come sooner, so that a young run has something to show and little to lose.
        pause = min(self._every, max(1.0, self._saved - self._opened))
        if time.monotonic() >= self._saved + pause:
            self.save(reducer, journal)

    def save(self, reducer: Reducer, journal: Journal) -> None:
        """A disk's failure only warns: the search and the last good generation both still stand."""
        assert self._lease
        try:
            if self._unwritten_instance:
                self._folder.write_instance(self._lease, self._unwritten_instance, self._version)
                self._unwritten_instance = None
            statement = self.question.statement
            body = encode_state(statement, reducer, journal, self._checksum, self._every)
            self._folder.write_state(self._lease, body, self._version)
            self._failing = False
        except OSError as error:
            if not self._failing:
                message = f"cannot save to {self._folder.path}: {error.strerror}; the run goes on"
                warnings.warn(message, RuntimeWarning, stacklevel=2)
            self._failing = True
        self._saved = time.monotonic()


@contextmanager
def begin_or_continue(
    path: Path, question: Question, every: float | None, held: Lease | None = None
) -> Iterator[Checkpoint]:
    """Under `held`, a lease on a folder above, the checkpoint keeps nothing open."""
    folder, body, budget = Folder(path), encode_question(question), question.statement.budget
    # A foreign folder must be refused before a lock file is put in it.
    folder.read_instance()
    with _leased(path, held) as lease:
        stored, state = folder.read_instance(), folder.read_state()
        if stored and stored != body:
            saved = decode_question(stored, budget, question.statement)
            if not same_edges(question.instance, saved.instance):
                raise InputError(f"{path} is the checkpoint of a different instance")
            if not question.has_the_rules_of(saved):
                raise InputError(f"{path} is the checkpoint of a different problem on this data")
            weight, cost = saved.instance._weight, saved.instance._cost
            instance = replace(question.instance, _weight=weight, _cost=cost)
            question = replace(question, instance=instance)
        if state and state.budget != budget:
            was, now = ("none" if x is None else format_number(x) for x in (state.budget, budget))
            raise InputError(f"{path} is the checkpoint for a budget of {was}, not {now}")
        yield Checkpoint(folder, question, state, stored or body, every, lease)


@contextmanager
def take_up(path: Path, every: float | None) -> Iterator[Checkpoint]:
    Folder(path).saved_instance()
    with _leased(path) as lease:
        yield as_last_saved(path, every, lease)


def as_last_saved(path: Path, every: float | None = None, lease: Lease | None = None) -> Checkpoint:
    """Without a lease it may only be read, since the folder may belong to a live run."""
    folder = Folder(path)
    body, state = folder.saved_instance(), folder.saved_state()
    return Checkpoint(folder, decode_question(body, state.budget), state, body, every, lease)


def _leased(path: Path, held: Lease | None = None) -> AbstractContextManager[Lease]:
    if is_locked_by_old_version(path):
        raise in_use(path)
    if held:
        return nullcontext(held)
    # A cell's checkpoint is only ever written under the lease of its sweep.
    above = path.resolve().parent
    in_sweep = above.name == "checkpoints" and (above.parent / SWEEP_MARKER).exists()
    return locked(above.parent if in_sweep else path)
