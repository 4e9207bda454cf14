"""Graphs that declare their vertices, as tables: GraphML, GML and DIMACS."""

import io
import re
import warnings
from typing import Any

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.errors import InputError, note
from budgetmatch._base.numbers import shown
from budgetmatch._read.limits import check_edge_count
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.source import Source
from budgetmatch._read.tables import Records

_DIMACS_PROBLEMS = ("edge", "edges", "col", "mat", "asn", "sp")


def open_graph_file(source: Source, kind: str, options: ReadOptions) -> Records:
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = _graphml(source) if kind == "GraphML" else _gml(source, options)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A malformed file can fail anywhere in networkx.
        reason = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{source.name} is not readable as {kind}: {reason}") from None
    return graph_records(source.name, kind, graph)


def graph_records(name: str, kind: str, graph: Any) -> Records:
    defaults = graph.graph.get("edge_default", {}) if kind == "GraphML" else {}
    edges = [(u, v, defaults | data) for u, v, data in graph.edges(data=True)]
    attributes = list(dict.fromkeys(key for _, _, data in edges for key in data))

    def column(at: int) -> list[Any]:
        return [edge[at] if at < 2 else edge[2].get(attributes[at - 2]) for edge in edges]

    header = ["source", "target", *(attributes if edges else ["weight", "cost"])]
    sides, directed = _sides(graph), graph.is_directed()
    return Records(name, kind, header, column, "edge", None, list(graph), sides, directed)


def _sides(graph: Any) -> Array | None:
    """networkx declares them as `bipartite`, and igraph as `type`."""
    for attribute in ("bipartite", "type"):
        sides = [side for _, side in graph.nodes(data=attribute)]
        if all(isinstance(side, int | float) for side in sides) and set(sides) == {0, 1}:
            side_of = dict(zip(graph, sides, strict=True))
            if attribute == "bipartite" or all(side_of[u] != side_of[v] for u, v in graph.edges()):
                return np.array(sides, bool)
    return None


def _graphml(source: Source) -> Any:
    import networkx as nx

    if b"<!ENTITY" in source.content.replace(b"\0", b""):
        raise InputError(f"{source.name} declares XML entities, which are not read")
    graph = nx.read_graphml(io.BytesIO(source.content), force_multigraph=True)
    made_up_ids = list(graph) == [f"n{at}" for at in range(len(graph))]
    return _named(graph, "name") if made_up_ids else graph


def _gml(source: Source, options: ReadOptions) -> Any:
    import networkx as nx

    def with_a_point(token: re.Match[str]) -> str:
        return f"{token[1]}.0{token[2]}" if token[1] else token[0]

    # networkx would take 1e+05 for a 1, followed by the attribute e.
    tokens = r'"[^"]*"|(?<![\w.])([0-9]+)([eE][-+]?[0-9]+)\b'
    text = re.sub(tokens, with_a_point, source.shallow_text(options.encoding))
    # igraph writes parallel edges without declaring them.
    text = re.sub(r"(?m)^\s*graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    return _named(nx.parse_gml(text, label="id"), "label", "name")


def _named(graph: Any, *attributes: str) -> Any:
    import networkx as nx

    for attribute in attributes:
        labels = nx.get_node_attributes(graph, attribute)
        # Labels that repeat or are missing would merge vertices, so then the ids stay.
        if len(set(labels.values())) == len(graph):
            return nx.relabel_nodes(graph, labels)
    return graph


def open_dimacs(source: Source, options: ReadOptions) -> Records:
    """A matching (`e U V WEIGHT`) or an assignment (`n U` for one side, then `a U V WEIGHT`)."""
    lines = enumerate(map(str.split, source.text(options.encoding)[0].split("\n")), 1)
    (_, (_, problem, *sizes)), *rest = (x for x in lines if x[1] and x[1][0] != "c")
    count, promised = (int(size[:18]) for size in sizes)
    if problem not in _DIMACS_PROBLEMS:
        raise InputError(
            f"{source.name} is the DIMACS problem {shown(problem)}, not a matching or an assignment"
        )
    check_edge_count(count, source.name)
    edges, numbers, is_second = [], [], np.ones(count, bool)
    for number, (kind, *cells) in rest:
        ends = [int(x) if re.fullmatch("[0-9]{1,18}", x) else 0 for x in cells[: 1 + (kind != "n")]]
        known = (kind in ("e", "a") and 2 <= len(cells) <= 4) or (kind == "n" and cells)
        if not (known and all(0 < end <= count for end in ends)):
            raise InputError(
                f"{source.name}, line {number}: expected a DIMACS edge such as 'e 1 2 5', with "
                f"vertices from 1 to {count:,}"
            )
        if kind == "n":
            is_second[ends[0] - 1] = False
        else:
            edges.append([*ends, *cells[2:], None, None])
            numbers.append(number)
    if len(edges) != promised:
        note(f"{source.name} has {len(edges):,} edges, but its problem line says {promised:,}")
    width = max(map(len, edges), default=0) - 2

    def column(at: int) -> list[Any]:
        return [edge[at] if at < width else 1 for edge in edges]

    header = ["u", "v", "weight", "cost"][: max(width, 3)]
    sides, directed = is_second if problem == "asn" else None, problem in ("asn", "sp")
    vertices = range(1, count + 1)
    return Records(
        source.name, "DIMACS", header, column, "line", numbers, vertices, sides, directed
    )
