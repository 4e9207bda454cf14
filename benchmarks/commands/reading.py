"""Time `bm.read` on generated CSV files, each in a new process, with its peak memory."""

import tempfile
import warnings
from argparse import Namespace
from pathlib import Path

import numpy as np

import budgetmatch as bm

from ..measuring import Add, in_new_process, table

ROW_FORMS = {
    "integers": ("%d,%d,%d,%d\n", 10**4),
    "names and cents": ("rider %d,rider %d,%.2f,%.2f\n", 100),
    "full-precision floats": ("%d,%d,%r,%r\n", 1),
}
ROWS_AT_ONCE = 100_000


def write(path: Path, rows: int, form: str, largest: int) -> None:
    """A fifth as many vertices as rows."""
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("u,v,weight,cost\n")
        for _ in range(rows // ROWS_AT_ONCE):
            ends = rng.integers(0, rows // 5, (ROWS_AT_ONCE, 2))
            values = rng.random((ROWS_AT_ONCE, 2))
            file.write(form * ROWS_AT_ONCE % tuple(np.c_[ends, values * largest].ravel().tolist()))


def read(path: Path) -> None:
    with warnings.catch_warnings(action="ignore"):
        bm.read(path, bipartite=False)


def add_arguments(add: Add) -> None:
    add("millions", nargs="*", type=float, default=[1, 10], help="of rows, in steps of 0.1")
    add("--forms", nargs="+", choices=ROW_FORMS, default=ROW_FORMS)


def run(options: Namespace) -> None:
    row = table({"Contents": "", "Rows": ",", "Seconds": ".2f", "Peak, MB": ".0f"})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        for rows in (round(millions * 10) * ROWS_AT_ONCE for millions in options.millions):
            for name in options.forms:
                write(path, rows, *ROW_FORMS[name])
                row(name, rows, *in_new_process(read, path))
