"""The options and the output that `solve` and `resume` share."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .._errors import InputError, SolverError
from .._io.output import write_output
from .._io.result_json import to_json
from .._io.summary import summary
from .._read.reading import Reading
from .._result import Result
from .._runtime.stopping import ALL_STOP_SIGNALS, Stopper
from .._settings import DEFAULT_CHECKPOINT_SECONDS, Resources
from .exit_status import STOPPED_EARLY, SUCCESS


def add_search_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--workers",
        metavar="N",
        type=int,
        help="Ray workers; 1 stays in this process (default: all cores for a long search)",
    )
    add("--address", metavar="A", help="a Ray cluster to run on: HOST:PORT or auto")
    add("--time-limit", metavar="SECONDS", help="stop then, with the best answer so far")
    add(
        "--checkpoint-every",
        metavar="SECONDS",
        help=f"time between saves (default: {DEFAULT_CHECKPOINT_SECONDS})",
    )
    add(
        "--output", metavar="FILE", help="write the chosen rows (.csv, .xlsx) or the result (.json)"
    )
    add("--json", action="store_true", help="print the result as JSON")
    add("--quiet", action="store_true", help="show no progress or notes")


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
    resources: Resources,
    search: Callable[[Stopper], Result],
    output: Path | None,
    reading: Reading | None = None,
) -> int:
    stopper = Stopper(resources.time_limit)
    # A second signal must not cut the answer short either.
    with stopper.catching(ALL_STOP_SIGNALS):
        result = search(stopper)
        text = to_json(result) if options.json else summary(result, reading)
        if output:
            with printing_on_failure(output, lambda: to_json(result)):
                write_output(output, result, reading)
        print(text, flush=True)
    return SUCCESS if result.stop_reason == "finished" else STOPPED_EARLY
