"""An integer program in the two formats that general solvers read."""

import io
from collections.abc import Iterator
from itertools import chain, repeat
from pathlib import Path

import numpy as np

from budgetmatch._base.atomic import write_atomically
from budgetmatch._write.linear_model import LinearModel, Row

_MPS_SENSES = {"<=": "L", ">=": "G", "=": "E"}
_BATCH = 2**16


def write_model(path: Path, model: LinearModel) -> None:
    content = io.BytesIO()
    for text in _FORMATS[path.suffix.lower()](model):
        content.write(text.encode("ascii"))
    write_atomically(path, content.getvalue())


def _objective(model: LinearModel) -> Row:
    return Row("weight", "", "", np.arange(len(model.variables)), model.weights)


def _lp(model: LinearModel) -> Iterator[str]:
    """CPLEX's LP format, with one term a line."""

    def terms(row: Row) -> str:
        names = map(model.variables.__getitem__, row.variables.tolist())
        if not len(row.variables):
            return f"  0 {model.variables[0]}\n"  # the format has no empty sum
        if row.coefficients is None:
            return "".join([f"  + {name}\n" for name in names])
        pairs = zip(row.coefficients, names, strict=True)
        return "".join(
            [f"  - {x[1:]} {name}\n" if x[0] == "-" else f"  + {x} {name}\n" for x, name in pairs]
        )

    yield from (f"\\ {comment}\n" for comment in model.comments)
    yield f"{'Minimize' if model.minimize else 'Maximize'}\n weight:\n"
    yield terms(_objective(model))
    yield "Subject To\n"
    yield from (f" {row.name}:\n{terms(row)}  {row.sense} {row.limit}\n" for row in model.rows)
    yield "Binary\n"
    yield "".join([f" {name}\n" for name in model.variables])
    yield "End\n"


def _mps(model: LinearModel) -> Iterator[str]:
    """Free MPS, since the fixed form cuts names to eight characters."""
    yield from (f"* {comment}\n" for comment in model.comments)
    yield "NAME budgetmatch\n"
    # Minimising is the default, and some readers do not know this section.
    if not model.minimize:
        yield "OBJSENSE\n    MAX\n"
    yield "ROWS\n N  weight\n"
    yield from (f" {_MPS_SENSES[row.sense]}  {row.name}\n" for row in model.rows)
    yield "COLUMNS\n    MARKER 'MARKER' 'INTORG'\n"
    yield from _mps_columns(model)
    yield "    MARKER 'MARKER' 'INTEND'\nRHS\n"
    yield from (f"    RHS {row.name} {row.limit}\n" for row in model.rows)
    yield "BOUNDS\n"
    yield "".join([f" BV BOUND {name}\n" for name in model.variables])
    yield "ENDATA\n"


def _mps_columns(model: LinearModel) -> Iterator[str]:
    rows = [_objective(model), *model.rows]
    variable_of = np.concatenate([row.variables for row in rows])
    sizes = [len(row.variables) for row in rows]
    row_of = np.repeat(np.array([row.name for row in rows], object), sizes)
    spelled = (row.coefficients or repeat("1", len(row.variables)) for row in rows)
    coefficient_of = np.fromiter(chain.from_iterable(spelled), object, len(row_of))
    names, order = np.array(model.variables, object), np.argsort(variable_of, kind="stable")
    for start in range(0, len(order), _BATCH):
        batch = order[start : start + _BATCH]
        entries = zip(names[variable_of[batch]], row_of[batch], coefficient_of[batch], strict=True)
        yield "".join([f"    {name} {row} {number}\n" for name, row, number in entries])


_FORMATS = {".lp": _lp, ".mps": _mps}
MODEL_SUFFIXES = tuple(_FORMATS)
