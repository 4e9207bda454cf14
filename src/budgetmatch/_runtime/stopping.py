"""Signals and the time limit, as a flag that the search looks at."""

import math
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .._result import StopReason

CTRL_C = (signal.SIGINT,)
ALL_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)


class Stopper:
    def __init__(self, time_limit: float = math.inf) -> None:
        self._deadline = time.monotonic() + time_limit
        self._interrupted = False

    @property
    def reason(self) -> StopReason | None:
        if self._interrupted:
            return "interrupted"
        return "time_limit" if time.monotonic() >= self._deadline else None

    def interrupt(self, *_: object) -> None:
        self._interrupted = True

    @contextmanager
    def catching(self, signals: Sequence[signal.Signals]) -> Iterator[None]:
        """Only the main thread receives signals; elsewhere this does nothing."""
        if threading.current_thread() is not threading.main_thread():
            signals = ()
        previous = {number: signal.signal(number, self.interrupt) for number in signals}
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)
