"""The entries of a matrix, and the formats that list them: Matrix Market, OR-Library and npz."""

import io
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.errors import InputError, one_line
from budgetmatch._base.numbers import shown
from budgetmatch._read.limits import check_edge_count
from budgetmatch._read.number_columns import Numbers, TextNumbers, TypedNumbers, as_lines
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.source import Source

_OR_LIBRARY = re.compile(rb"\s*([1-9][0-9]{0,5})[ \t]*[\r\n][-0-9 \t\r\n]+")


@dataclass
class Entries:
    """The cells (i, j) that are not empty. A label of "" is that of no vertex."""

    name: str
    form: str
    labels: tuple[Sequence[Hashable], Sequence[Hashable]]  # of the rows and the columns
    i: Array
    j: Array
    numbers: Numbers
    place: Callable[[int], str]
    bipartite: bool | None = None  # where the format tells
    sparse: bool = False  # a cell that is left out may be 0
    delimiter: str | None = None


def open_matrix_market(source: Source, options: ReadOptions) -> Entries:
    banner, _, rest = source.text(options.encoding)[0].strip().partition("\n")
    kind, layout, values, symmetry, *_ = [*banner.lower().split()[1:], "", "", "", ""]
    known = kind == "matrix" and layout in ("coordinate", "array")
    if not known or values == "complex" or symmetry not in ("general", "symmetric"):
        raise InputError(
            f"{source.name}: of Matrix Market, only real matrices that are general or symmetric "
            f"are read, not {shown(banner)}"
        )
    words, listed = re.sub(r"(?m)^%.*", "", rest).split(), layout == "coordinate"
    sizes, words = _integers(words[: 2 + listed], source), words[2 + listed :]
    width = 1 + listed + (listed and values != "pattern")
    height, breadth, *count = [*sizes.tolist(), -1, -1][: 2 + listed]
    check_edge_count(max(height, breadth), source.name)
    mirrored = symmetry == "symmetric"
    cells = count[0] if listed else height * (height + 1) // 2 if mirrored else height * breadth
    if min(height, breadth) < 0 or len(words) != cells * width or (mirrored and height != breadth):
        raise InputError(f"{source.name} does not hold the entries that its line of sizes promises")
    if listed:
        i, j = (_integers(words[end::width], source) - 1 for end in (0, 1))
        words = ["1"] * cells if values == "pattern" else words[2::width]
    else:
        j, i = np.triu_indices(height) if mirrored else np.divmod(np.arange(cells), height or 1)
    if mirrored and options.bipartite:
        off = np.flatnonzero(i != j)
        i, j, words = np.r_[i, j[off]], np.r_[j, i[off]], words + [words[at] for at in off]
    entries = _numbered(source, "Matrix Market", (height, breadth), i, j, words)
    entries.bipartite, entries.sparse = False if mirrored else None, listed
    return entries


def open_or_library(source: Source) -> Entries | None:
    """An assignment: n on a line of its own, then n * n numbers or lines of i, j, number."""
    if not (found := _OR_LIBRARY.fullmatch(source.content)):
        return None
    size, lines = int(found[1]), source.content[found.end(1) :].decode().strip().splitlines()
    words = " ".join(lines).split()
    if len(words) == size * size:
        i, j = np.divmod(np.arange(len(words)), size)
    elif words and len(words) == 3 * len(lines):
        i, j = (_integers(words[end::3], source) - 1 for end in (0, 1))
        words = words[2::3]
        # Without a pair such as 3 and 3, it may as well be the edges of a graph.
        if not (i == j).any() or min(i.min(), j.min()) < 0 or max(i.max(), j.max()) >= size:
            return None
    elif (
        len(set(map(len, map(str.split, lines)))) <= 2
        and len(lines[0].split() if lines else "") > 4
    ):
        raise InputError(
            f"{source.name} begins like an OR-Library assignment of size {size:,}, but has "
            f"{len(words):,} numbers and not {size * size:,}"
        )
    else:
        return None
    entries = _numbered(source, "OR-Library", (size, size), i, j, words)
    entries.bipartite = True
    return entries


def open_npz(source: Source) -> Entries:
    try:
        from scipy import sparse
    except ImportError:
        raise InputError(
            f"{source.name} is a sparse matrix, which needs scipy to be read"
        ) from None
    try:
        matrix = sparse.load_npz(io.BytesIO(source.content)).tocoo()
        matrix.sum_duplicates()
    except Exception as error:  # A damaged archive can fail anywhere in the library.
        raise InputError(f"{source.name} is not a sparse matrix: {one_line(str(error))}") from None
    check_edge_count(max(matrix.nnz, *matrix.shape), source.name)
    i, j = (x.astype(np.int64) for x in (matrix.row, matrix.col))
    labels = range(matrix.shape[0]), range(matrix.shape[1])

    def place(entry: int) -> str:
        return f"{source.name}, cell ({i[entry]}, {j[entry]})"

    return Entries(source.name, "scipy", labels, i, j, TypedNumbers(matrix.data), place, None, True)


def _numbered(
    source: Source, form: str, shape: tuple[int, int], i: Array, j: Array, words: list[str]
) -> Entries:
    """Rows and columns count from 1."""

    def place(entry: int) -> str:
        return f"{source.name}, row {i[entry] + 1}, column {j[entry] + 1}"

    for entry in np.flatnonzero((i < 0) | (i >= shape[0]) | (j < 0) | (j >= shape[1]))[:1]:
        raise InputError(f"{place(entry)} is outside its {shape[0]:,} by {shape[1]:,}")
    labels = range(1, shape[0] + 1), range(1, shape[1] + 1)
    return Entries(source.name, form, labels, i, j, TextNumbers(as_lines(words), place), place)


def _integers(words: list[str], source: Source) -> Array:
    try:
        return np.array(list(map(int, words)), np.int64)
    except (ValueError, OverflowError):
        raise InputError(
            f"{source.name} has a size, row or column that is no whole number"
        ) from None
