"""Signals and the time limit, as a flag that long work looks at."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

StopReason = Literal["finished", "time_limit", "interrupted"]
# Called often during long steps; it raises to abandon them.
Poll = Callable[[], None]

CTRL_C = (signal.SIGINT,)
ALL_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)

_enclosing: ContextVar["Stopper | None"] = ContextVar("stopper", default=None)


class Interrupted(BaseException):
    """Raised by a poll to abandon the step in work. Like Ctrl-C, it is no error."""


def never_stop() -> None:
    """The poll for work that cannot be abandoned."""


class Stopper:
    """One that is made while another is `catching` hears that one's signals too."""

    def __init__(self, time_limit: float = math.inf) -> None:
        self._deadline = time.monotonic() + time_limit
        enclosing = _enclosing.get()
        self._signals: list[object] = enclosing._signals if enclosing else []

    @property
    def reason(self) -> StopReason | None:
        if self._signals:
            return "interrupted"
        return "time_limit" if time.monotonic() >= self._deadline else None

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def poll(self) -> None:
        if self.reason:
            raise Interrupted

    def interrupt(self, number: object = None, _frame: object = None) -> None:
        self._signals.append(number)

    @contextmanager
    def catching(self, signals: Sequence[signal.Signals]) -> Iterator["Stopper"]:
        """Only the main thread receives signals."""
        if threading.current_thread() is not threading.main_thread():
            signals = ()
        previous = {number: signal.signal(number, self.interrupt) for number in signals}
        token = _enclosing.set(self)
        try:
            yield self
        finally:
            _enclosing.reset(token)
            for number, handler in previous.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)
