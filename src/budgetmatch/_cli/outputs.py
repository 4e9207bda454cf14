"""The files that `--output` names. It may be given several times."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from budgetmatch._base.atomic import write_atomically
from budgetmatch._base.errors import InputError, SolverError
from budgetmatch._model.result import Result
from budgetmatch._write.files import OUTPUT_SUFFIXES, checked_output

PAGE_SUFFIXES = (".html", ".htm")


def add_output_option(
    parser: Any,
    what: str = "the chosen rows (.csv, .xlsx), the result (.json) or a report (.html)",
    required: bool = False,
) -> None:
    meaning = f"write {what}; may be repeated"
    parser.add_argument(
        "--output", metavar="FILE", action="append", required=required, help=meaning
    )


def outputs_from(
    options: argparse.Namespace,
    inputs: Sequence[Any],
    suffixes: Sequence[str] = (*OUTPUT_SUFFIXES, *PAGE_SUFFIXES),
) -> list[Path]:
    paths = list(dict.fromkeys(checked_output(x, inputs, suffixes) for x in options.output or ()))
    if any(map(is_page, paths)):
        require_plotting()
    return paths


def require_plotting() -> None:
    from budgetmatch._report import require_matplotlib

    try:
        require_matplotlib()
    except ImportError as error:
        raise InputError(str(error)) from None


def is_page(path: Path) -> bool:
    return path.suffix.lower() in PAGE_SUFFIXES


def write_page(path: Path, answer: Result | list[Result], source: str) -> None:
    from budgetmatch._report.pages.document import page
    from budgetmatch._report.sources import name_of

    write_atomically(path, page(answer, name_of(source)).encode())


def write_each(
    paths: Sequence[Path], write: Callable[[Path], None], fallback: Callable[[], str] | None = None
) -> None:
    """A file that cannot be written must cost neither the others nor the answer."""
    failures = []
    for path in paths:
        try:
            write(path)
        except (OSError, InputError) as error:
            failures.append(f"cannot write {path}: {getattr(error, 'strerror', None) or error}")
    if failures and fallback:
        print(fallback(), flush=True)
        failures.append("the result is printed instead")
    if failures:
        raise SolverError("; ".join(failures))
