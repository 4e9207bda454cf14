"""Ray's errors, which come as paragraphs and tracebacks, as one line each."""

import re

from .._errors import SolverError

_LONGEST_LINE = 400


def one_line(text: str) -> str:
    line = " ".join(re.sub(r"\x1b\[[0-9;]*m", "", text).split())
    return line if len(line) <= _LONGEST_LINE else f"{line[:_LONGEST_LINE]}..."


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
