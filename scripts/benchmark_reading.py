"""Time `bm.read` on generated CSV files, each in a new process, with its peak memory."""

import argparse
import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy as np
from benchmark_large import peak_megabytes

import budgetmatch as bm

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
            ends, values = (
                rng.integers(0, rows // 5, (ROWS_AT_ONCE, 2)),
                rng.random((ROWS_AT_ONCE, 2)),
            )
            file.write(form * ROWS_AT_ONCE % tuple(np.c_[ends, values * largest].ravel().tolist()))


def read(path: Path) -> tuple[float, float]:
    start = time.perf_counter()
    bm.read(path, bipartite=False)
    return time.perf_counter() - start, peak_megabytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("millions", nargs="*", type=int, default=[1, 10], help="of rows")
    parser.add_argument("--forms", nargs="+", choices=ROW_FORMS, default=ROW_FORMS)
    options = parser.parse_args()
    print("| Contents | Rows | Seconds | Peak, MB |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        for rows in (millions * 10**6 for millions in options.millions):
            for name in options.forms:
                write(path, rows, *ROW_FORMS[name])
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    seconds, peak = pool.apply(read, (path,))
                print(f"| {name} | {rows:,} | {seconds:.2f} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    main()
