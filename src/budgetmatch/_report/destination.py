"""Where a page is written."""

import os
from pathlib import Path

from budgetmatch._base.errors import InputError
from budgetmatch._report.pages.document import SIGNATURE
from budgetmatch._write.files import checked_destination

_SUFFIXES = (".html", ".htm")


def page_path(source: str, output: str | None, other_inputs: list[str | None]) -> Path:
    """Nothing is overwritten but the file that was named, or an earlier report."""
    given = _beside(source) if output is None else Path(output)
    path = checked_destination("--output", given, [source, *other_inputs])
    # This also protects the files inside a checkpoint or a sweep.
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"--output {given} must end in .html")
    if output is None and path.exists():
        with path.open("rb") as file:
            if SIGNATURE.encode() not in file.read(1000):
                raise InputError(f"{given} exists and is not a report; name the page with --output")
    return given


def _beside(source: str) -> Path:
    if source == "-" or not (os.path.isfile(source) or os.path.isdir(source)):
        return Path("report.html")
    path = Path(source)
    if path.is_dir():
        path = path.resolve() if path.name in ("", "..") else path
        return path.parent / f"{path.name}.html"
    path = path.with_suffix("") if path.suffix == ".gz" else path
    return path.with_suffix(".report.html" if path.suffix.lower() in _SUFFIXES else ".html")
