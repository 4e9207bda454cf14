"""The options and the output of the commands that search."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from budgetmatch._base.errors import InputError, SolverError
from budgetmatch._base.stopping import ALL_STOP_SIGNALS, Stopper
from budgetmatch._cli import STOPPED_EARLY, SUCCESS
from budgetmatch._model.reading import Reading
from budgetmatch._model.result import Result
from budgetmatch._model.result_schema import result_text
from budgetmatch._model.settings import DEFAULT_CHECKPOINT_SECONDS, Resources
from budgetmatch._write.files import write_output
from budgetmatch._write.summary import summary


def add_resource_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--workers",
        metavar="N",
        type=int,
        help="Ray workers; 1 stays in this process (default: all cores for long work)",
    )
    add("--address", metavar="A", help="a Ray cluster to run on: HOST:PORT or auto")
    add(
        "--checkpoint-every",
        metavar="SECONDS",
        help=f"time between saves (default: {DEFAULT_CHECKPOINT_SECONDS})",
    )
    add_stop_and_print_options(parser)


def add_stop_and_print_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--time-limit", metavar="SECONDS", help="stop then, with what is known so far")
    add("--json", action="store_true", help="print the answer as JSON")
    add("--quiet", action="store_true", help="show no progress or notes")


def add_output_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output", metavar="FILE", help="write the chosen rows (.csv, .xlsx) or the result (.json)"
    )


def resources_from(options: argparse.Namespace) -> Resources:
    progress = False if options.quiet else None
    return Resources.checked(options.workers, options.address, options.time_limit, progress)


@contextmanager
def printing_on_failure(output: Path, text: Callable[[], str]) -> Iterator[None]:
    """A file that cannot be written must not cost the answer."""
    try:
        yield
    except (OSError, InputError) as error:
        print(text(), flush=True)
        reason = getattr(error, "strerror", None) or error
        raise SolverError(
            f"cannot write {output}: {reason}; the result is printed instead"
        ) from None


def search_and_print(
    options: argparse.Namespace,
    search: Callable[[], Result],
    output: Path | None,
    reading: Reading | None = None,
) -> int:
    # A second signal must not cut the answer short either.
    with Stopper().catching(ALL_STOP_SIGNALS):
        result = search()
        text = result_text(result) if options.json else summary(result, reading)
        if output:
            with printing_on_failure(output, lambda: result_text(result)):
                write_output(output, result, reading)
        print(text, flush=True)
    return SUCCESS if result.stop_reason == "finished" else STOPPED_EARLY
