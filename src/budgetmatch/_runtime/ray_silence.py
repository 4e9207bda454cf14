"""How long a part of Ray has not been heard from."""

import time

_LONGEST_STEP_SECONDS = 2.0


class Silence:
    """Only time spent listening counts: a job that was suspended has not lost its cluster."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._seconds, self._last_look = 0.0, time.monotonic()

    def exceeds(self, seconds: float) -> bool:
        now = time.monotonic()
        self._seconds += min(now - self._last_look, _LONGEST_STEP_SECONDS)
        self._last_look = now
        return self._seconds > seconds
