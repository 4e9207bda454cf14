"""One table of a TOML file, read with messages that name the key."""

from collections.abc import Callable, Collection
from typing import Any, TypeVar

from budgetmatch._base.errors import InputError, suggestion
from budgetmatch._base.numbers import shown

T = TypeVar("T")


class TomlTable:
    """`misplaced` has advice for keys that belong in another table."""

    def __init__(
        self, content: dict[str, Any], known: Collection[str], misplaced: dict[str, str]
    ) -> None:
        self._content = content
        for key in content:
            if key in known:
                continue
            if key in misplaced:
                raise InputError(f"the key {shown(key)} {misplaced[key]}")
            advice = suggestion(key, [*known, *misplaced]) or f"; the keys are {', '.join(known)}"
            raise InputError(f"unknown key {shown(key)}{advice}")

    def __contains__(self, key: str) -> bool:
        return key in self._content

    def get(self, key: str, default: object = None) -> Any:
        return self._content.get(key, default)

    def values(self, key: str, read: Callable[[Any], T]) -> list[T]:
        """A list without repeats. One value counts as a list, and a missing key as an empty one."""
        given = self._content.get(key, [])
        if key in self._content and given == []:
            raise InputError(f"{key} is empty")
        try:
            return list(dict.fromkeys(map(read, given if isinstance(given, list) else [given])))
        except InputError as error:
            raise InputError(f"in {key}: {error}") from None
