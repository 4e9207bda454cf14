"""Opens a checkpoint for one run, and saves the run as it goes."""

import math
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from .._errors import InputError
from .._instance import Instance
from .._numbers import format_number
from .._runtime.journal import Journal
from .._runtime.reducer import Reducer
from .._settings import DEFAULT_CHECKPOINT_SECONDS, Goal
from .envelope import checksum
from .folder import Folder, saved_instance, saved_state
from .instance_file import decode_instance, encode_instance, same_edges
from .lock import locked
from .rules import same_rules
from .state import State, encode_state


class Keeper:
    """Holds the folder's lock. `state` is what was saved before, if anything."""

    def __init__(self, folder: Folder, body: bytes, stored: bool, every: float | None) -> None:
        self._folder, self._checksum = folder, checksum(body)
        self._unwritten_instance = None if stored else body
        self.state: State | None = folder.read_state()
        if self.state and self.state.instance_checksum != self._checksum:
            raise InputError(f"the files in {folder.path} belong to different runs")
        usual = self.state.checkpoint_every if self.state else DEFAULT_CHECKPOINT_SECONDS
        self._every = usual if every is None else every
        self._opened = time.monotonic()
        self._saved = -math.inf
        self._failing = False

    def save_if_due(self, reducer: Reducer, journal: Journal) -> None:
        # Early saves come sooner, so that a young run has something to show and little to lose.
        pause = min(self._every, max(1.0, self._saved - self._opened))
        if time.monotonic() >= self._saved + pause:
            self.save(reducer, journal)

    def save(self, reducer: Reducer, journal: Journal) -> None:
        """A failure only warns: the search and the last good generation both still stand."""
        try:
            if self._unwritten_instance:
                self._folder.write_instance(self._unwritten_instance)
                self._unwritten_instance = None
            self._folder.write_state(encode_state(reducer, journal, self._checksum, self._every))
            self._failing = False
        except OSError as error:
            if not self._failing:
                message = f"cannot save to {self._folder.path}: {error.strerror}; the run goes on"
                warnings.warn(message, RuntimeWarning, stacklevel=2)
            self._failing = True
        self._saved = time.monotonic()


@contextmanager
def begin_or_continue(
    path: Path, instance: Instance, goal: Goal, every: float | None
) -> Iterator[tuple[Instance, Keeper]]:
    """Yields the instance as it is stored, whose units the saved bounds count."""
    folder, body = Folder(path), encode_instance(instance)
    # A foreign folder must be refused before a lock file is put in it.
    folder.read_instance()
    with locked(path):
        stored = folder.read_instance()
        if stored and stored != body:
            given, instance = instance, decode_instance(stored, instance._rules)
            if not same_edges(given, instance):
                raise InputError(f"{path} is the checkpoint of a different instance")
            if not same_rules(given, instance):
                raise InputError(f"{path} is the checkpoint of a different problem on this data")
        keeper = Keeper(folder, stored or body, stored is not None, every)
        if keeper.state and keeper.state.goal.budget != goal.budget:
            saved, asked = format_number(keeper.state.goal.budget), format_number(goal.budget)
            raise InputError(f"{path} is the checkpoint for a budget of {saved}, not {asked}")
        yield instance, keeper


@contextmanager
def take_up(
    path: Path, epsilon: Fraction | None, every: float | None
) -> Iterator[tuple[Instance, Goal, Keeper]]:
    folder = Folder(path)
    body = saved_instance(folder)
    with locked(path):
        keeper = Keeper(folder, body, True, every)
        goal = (keeper.state or saved_state(folder)).goal
        yield (
            decode_instance(body),
            goal if epsilon is None else replace(goal, epsilon=epsilon),
            keeper,
        )
