"""This version, and the earlier ones whose saved bounds cannot be taken on trust."""

from budgetmatch._base.errors import note

__version__ = "0.3.0"
UNTRUSTED_VERSIONS = ("0.1.0", "0.2.0")


def warn_if_untrusted(version: str) -> None:
    """`version` is the oldest whose search a checkpoint's bounds rest on."""
    if version in UNTRUSTED_VERSIONS:
        note(
            f"the checkpoint's bounds come from version {version}, which on rare inputs claimed a "
            "false one, and no check has confirmed them; to be sure, solve again in a new folder"
        )
