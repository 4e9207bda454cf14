"""JSON as a table: records, lines of them, the layouts of pandas, and node-link graphs."""

import ast
import json
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from budgetmatch._base.errors import InputError
from budgetmatch._read.graph_files import edge_records, graph_records
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.source import Source
from budgetmatch._read.tables import Records, Row, Table, is_word

_SPACE = re.compile(r"\s*")
_WRAPPER = re.compile(r"(np|numpy)\.(u?int|float|str_)[0-9]*|Decimal")


class _Lists(Table):
    """A list of lists has no header of its own, and may be a matrix."""

    form = "JSON"

    def __init__(self, name: str, rows: list[Row]) -> None:
        self.name = name
        self._rows = [["" if x is None else _plain(x) for x in row] for row in rows]

    def rows(self) -> Iterator[Row]:
        return iter(self._rows)

    def place(self, row: int) -> str:
        return f"{self.name}, item {row}"


def open_json(source: Source, options: ReadOptions) -> Table:
    documents = list(_documents(source.shallow_text(options.encoding)))
    return _table(source.name, documents[0] if len(documents) == 1 else documents, options)


def open_networkx_edge_list(source: Source, options: ReadOptions) -> Table:
    """Lines such as `a b {'weight': 5}`."""
    edges = []
    for number, line in enumerate(source.shallow_text(options.encoding).split("\n"), 1):
        try:
            if line.strip() and not line.startswith("#"):
                u, v, text = line.split(maxsplit=2)
                data: Any = ast.parse(text, mode="eval").body
                items = zip(data.keys, data.values, strict=True)
                edges.append((u, v, {_literal(key): _literal(value) for key, value in items}))
        except (ValueError, SyntaxError, TypeError, AttributeError):
            raise InputError(
                f"{source.name}, line {number}: expected two labels and a dict of attributes"
            ) from None
    return edge_records(source.name, "networkx edge list", edges, options)


def _literal(node: ast.expr) -> Any:
    """The 2.5 of np.float64(2.5). What is no literal stays text, since it may never be needed."""
    if isinstance(node, ast.Call) and node.args and _WRAPPER.fullmatch(ast.unparse(node.func)):
        node = node.args[0]
    try:
        return node.value if isinstance(node, ast.Constant) else _plain(ast.literal_eval(node))
    except ValueError:
        return ast.unparse(node)


def _documents(text: str) -> Iterator[Any]:
    decoder, at = json.JSONDecoder(parse_float=Decimal), 0
    while (space := _SPACE.match(text, at)) and space.end() < len(text):
        document, at = decoder.raw_decode(text, space.end())
        yield document


def _table(name: str, data: Any, options: ReadOptions) -> Table:
    if _all(data, dict):
        return _records(name, data)
    if _all(data, list):
        return _Lists(name, data)
    if not isinstance(data, dict) or not data:
        raise ValueError("it holds neither records nor a graph")
    data = data["elements"] if isinstance(data.get("elements"), dict) else data  # of Cytoscape
    values, edges = list(data.values()), data.get("edges", data.get("links"))
    if isinstance(edges, list) and all("source" in _attributes(x) for x in edges):
        graph = _node_link(data.get("nodes", []), edges)
        graph.graph["has_arcs"] = data.get("directed")
        return graph_records(name, "JSON", graph, options)
    if _all(data.get("data"), list) and "columns" in data:
        records = [dict(zip(data["columns"], x, strict=True)) for x in data["data"]]
        return _frame(name, records, data.get("index", []), options)
    if edges is not None:
        return _table(name, edges, options)
    if len(tables := [x for x in values if _all(x, dict)]) == 1:
        return _records(name, tables[0])
    if _all(values, dict):
        # pandas writes a frame by columns, or by rows, whose numbers are then the outer keys.
        inner = list(dict.fromkeys(key for value in values for key in value))
        is_numbered = options.means_matrices and all(map(str.isdigit, inner))
        if all(map(str.isdigit, data)) and not is_numbered:
            return _frame(name, values, list(data), options)
        records = [{key: x.get(row) for key, x in data.items()} for row in inner]
        return _frame(name, records, inner, options)
    if _all(values, list) and len(values) > 1:
        return _records(name, [dict(zip(data, x, strict=True)) for x in zip(*values, strict=True)])
    if not any(isinstance(value, list | dict) for value in values):
        return _records(name, [data])
    raise ValueError("it holds neither records nor a graph")


def _all(items: Any, kind: type) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(x, kind) for x in items)


def _frame(name: str, records: list[Any], index: list[Any], options: ReadOptions) -> Records:
    """The index labels the rows of a matrix, unless it counts from 0 or a column has the labels."""
    if options.means_matrices and any(str(x) != str(at) for at, x in enumerate(index)):
        firsts = [next(iter(record.values()), None) for record in records]
        if not all(x is not None and is_word(x) for x in firsts):
            records = [{"": label} | x for label, x in zip(index, records, strict=True)]
    return _records(name, records)


def _records(name: str, records: list[dict[str, Any]]) -> Records:
    header = list(dict.fromkeys(key for record in records for key in record))
    return Records(
        name, "JSON", header, lambda at: [_plain(x.get(header[at])) for x in records], "record"
    )


def _plain(value: Any) -> Any:
    """A list is a label as a tuple, and 2.0 is 2."""
    if isinstance(value, Decimal) and value.adjusted() < 30 and value == value.to_integral_value():
        return int(value)
    return tuple(map(_plain, value)) if isinstance(value, list) else value


def _node_link(nodes: list[Any], edges: list[dict[str, Any]]) -> Any:
    import networkx as nx

    # As arcs with keys of their own, no edge is merged into another or turned round.
    arcs = [_attributes(edge) | {"key": number} for number, edge in enumerate(edges)]
    nodes = [({"id": x["key"]} if "key" in x else {}) | _attributes(x) for x in nodes]
    data = {"directed": True, "multigraph": True, "nodes": nodes, "edges": arcs}
    return nx.node_link_graph(data, edges="edges")


def _attributes(item: Any) -> dict[str, Any]:
    """Those of a node or an edge. Cytoscape and Gephi keep them in an object of their own."""
    if not isinstance(item, dict):
        return {}
    inner = item.get("data", item.get("attributes"))
    return inner | item if isinstance(inner, dict) else item
