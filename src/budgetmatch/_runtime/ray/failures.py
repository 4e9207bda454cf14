"""How Ray fails: with errors that come as paragraphs and tracebacks, or by falling silent."""

import re
import time

from budgetmatch._base.errors import SolverError, one_line

_LONGEST_STEP_SECONDS = 2.0


def describe(error: BaseException) -> str:
    cause = getattr(error, "cause", None) or error
    name, text = type(cause).__name__, one_line(str(cause))
    if isinstance(cause, SolverError):
        return text
    if name == "AuthenticationError":
        return (
            "the authentication token is missing or was rejected; put the cluster's token in "
            "~/.ray/auth_token or RAY_AUTH_TOKEN_PATH (RAY_AUTH_MODE=disabled if it has none)"
        )
    if len(found := re.findall(r"Ray: (\S+) Python: (\S+)", text)) == 2:
        theirs, ours = (f"Ray {ray} on Python {python}" for ray, python in found)
        return f"version mismatch: it runs {theirs}, but this is {ours}"
    return f"{name}: {text}" if text else name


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
