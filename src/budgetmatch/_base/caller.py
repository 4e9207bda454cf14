"""Names an option as the caller would write it: as a flag, a keyword, or a key of an experiment.

Every message that names an option gets its spelling here.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

# A function's name stands for Python, where that function takes the keywords and the one that the
# user has called does not.
Caller = Literal["command", "experiment", "python", "bm.read", "Instance.from_frame"]

_caller: ContextVar[Caller] = ContextVar("caller", default="python")


@contextmanager
def speaking_to(caller: Caller) -> Iterator[None]:
    token = _caller.set(caller)
    try:
        yield
    finally:
        _caller.reset(token)


def is_command() -> bool:
    return _caller.get() == "command"


def keyword(name: str) -> str:
    """An option as the subject of a sentence: its flag, or else its plain name."""
    return _named(name) if is_command() else name


def option(*names: str) -> str:
    """The options with these keywords, without a value.

    >>> option("u", "v")
    'u= and v='
    >>> with speaking_to("command"):
    ...     option("cost_matrix")
    '--cost-matrix'
    """
    return _placed(" and ".join(map(_named, names)))


def setting(name: str, *values: bool | str) -> str:
    """An option with a value, or with a choice of values.

    >>> with speaking_to("bm.read"):
    ...     setting("totals", False)
    'totals=False in bm.read'
    >>> with speaking_to("command"):
    ...     setting("bipartite", True, False)
    '--bipartite or --no-bipartite'
    """
    return _placed(" or ".join(_with_value(name, value) for value in values))


def _named(name: str) -> str:
    if is_command():
        return f"--{name.replace('_', '-')}"
    return f"the key {name}" if _caller.get() == "experiment" else f"{name}="


def _with_value(name: str, value: bool | str) -> str:
    if _caller.get() == "experiment":
        return f"{name} = {json.dumps(value)}"
    if not is_command():
        return f"{name}={value!r}"
    if isinstance(value, str):
        return f"{_named(name)} {value}"
    return _named(name if value else f"no_{name}")


def _placed(words: str) -> str:
    return f"{words} in {caller}" if "." in (caller := _caller.get()) else words
