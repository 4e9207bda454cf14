"""CSV files with the columns u, v, weight and cost."""

import csv

from .._column import make_column
from .._errors import InputError
from .._instance import Instance, _number_vertices

_COLUMNS = ("u", "v", "weight", "cost")


def read_csv(path: str) -> Instance:
    try:
        with open(path, encoding="utf-8-sig", newline="") as file:
            reader = csv.reader(file)
            rows = [(reader.line_num, row) for row in reader if row]
    except (OSError, UnicodeError, csv.Error) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    header = [name.strip().lower() for name in rows.pop(0)[1]] if rows else []
    for name in _COLUMNS:
        if name not in header:
            raise InputError(f"{path} has no column {name!r}; it needs {','.join(_COLUMNS)}")
    for line, row in rows:
        if len(row) != len(header):
            raise InputError(f"{path}, line {line}: {len(row)} fields, expected {len(header)}")
    places = [header.index(name) for name in _COLUMNS]
    u, v, weight, cost = ([row[place].strip() for _, row in rows] for place in places)
    return Instance._from_numbered(
        *_number_vertices(u, v),
        make_column(weight, lambda row: f"{path}, line {rows[row][0]}: the weight"),
        make_column(cost, lambda row: f"{path}, line {rows[row][0]}: the cost"),
    )
