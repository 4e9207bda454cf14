"""Graphs that declare their vertices, as tables: GraphML, GML and DIMACS."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.caller import option, setting
from budgetmatch._base.errors import InputError, note
from budgetmatch._base.numbers import shown
from budgetmatch._read.limits import check_edge_count
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.roles import columns_for
from budgetmatch._read.source import Source
from budgetmatch._read.tables import Records

_DIMACS_PROBLEMS = ("edge", "edges", "col", "mat", "asn", "sp")
_GRAPHML = "{http://graphml.graphdrawing.org/xmlns}"
# The ids that programs make up: numbers, igraph's n0, and n0::n1 within a group of yEd.
_MADE_UP_ID = re.compile(r"n?[0-9]+(::n[0-9]+)*")


def graph_records(name: str, kind: str, graph: Any, options: ReadOptions) -> Records:
    # A group of nodes is a vertex only if an edge ends at it.
    graph.remove_nodes_from(
        [x for x, y in graph.nodes(data="isGroup") if y and not graph.degree(x)]
    )
    label = _labels(name, kind, graph, options)
    defaults = graph.graph["edge_default"] if kind == "GraphML" else {}
    edges = [(label[u], label[v], defaults | data) for u, v, data in graph.edges(data=True)]
    return replace(
        edge_records(name, kind, edges, options),
        vertices=list(label.values()),
        sides=_sides(graph),
        directed=graph.is_directed(),
        has_arcs=graph.graph.get("has_arcs", graph.is_directed()) is True,
    )


def edge_records(name: str, kind: str, edges: list[Any], options: ReadOptions) -> Records:
    """From triples of two ends and a dict of attributes. Edges weigh 1 if none has a weight."""
    attributes = list(dict.fromkeys(key for _, _, data in edges for key in data))
    if not edges:
        attributes = ["weight", "cost"]
    elif options.weight is None and not columns_for(attributes, "weight"):
        listing = ", ".join(map(shown, attributes[:10]))
        advice = f"; {option('weight')} chooses among their attributes {listing}" * bool(listing)
        note(f"{name}: no edge has a weight, so each weighs 1{advice}")
        attributes.append("weight")
        edges = [(u, v, data | {"weight": 1}) for u, v, data in edges]

    def column(at: int) -> list[Any]:
        return [edge[at] if at < 2 else edge[2].get(attributes[at - 2]) for edge in edges]

    return Records(name, kind, ["source", "target", *attributes], column, "edge")


def _labels(name: str, kind: str, graph: Any, options: ReadOptions) -> dict[Any, Any]:
    """For each node, the name that an editor shows, unless its id is a name itself."""
    ids = {node: node for node in graph}
    made_up = kind == "GML" or all(_MADE_UP_ID.fullmatch(str(node)) for node in graph)
    if not (made_up or graph.graph.get("from_gephi") if options.labels is None else options.labels):
        return ids
    choices = [
        {x: y for x, y in graph.nodes(data=key) if isinstance(y, str | int | float) and y != ""}
        for key in (("label", "name") if kind == "GML" else ("name", "label"))
    ]
    names = max(choices, key=lambda choice: len(set(choice.values())))
    counts = Counter((ids | names).values())
    # An attribute with few values names a class of nodes, and not one node.
    if 2 * len(set(names.values())) <= len(graph) and not options.labels:
        return ids
    labels = ids | {x: y if counts[y] == 1 else f"{y} ({x})" for x, y in names.items()}
    if len(set(labels.values())) < len(labels):
        return ids
    for node in [x for x, y in names.items() if counts[y] > 1][:1]:
        note(
            f"{name}: nodes that share a name get their ids added, as in {shown(labels[node])}; "
            f"{setting('labels', False)} uses the ids alone"
        )
    return labels


def _sides(graph: Any) -> Array | None:
    """networkx declares them as `bipartite`, and igraph as `type`."""
    for attribute in ("bipartite", "type"):
        sides = [side for _, side in graph.nodes(data=attribute)]
        if all(isinstance(side, int | float) for side in sides) and set(sides) == {0, 1}:
            side_of = dict(zip(graph, sides, strict=True))
            if attribute == "bipartite" or all(side_of[u] != side_of[v] for u, v in graph.edges()):
                return np.array(sides, bool)
    return None


def open_graphml(source: Source, options: ReadOptions) -> Records:
    """networkx reads one flat graph, so the nodes and edges of nested graphs move up into it."""
    from xml.etree import ElementTree

    import networkx as nx

    if b"<!ENTITY" in source.content.replace(b"\0", b""):
        raise InputError(f"{source.name} declares XML entities, which are not read")
    root = ElementTree.fromstring(source.content)
    for element in root.iter() if root.tag == "graphml" else ():
        element.tag = element.tag if "{" in element.tag else _GRAPHML + element.tag
    if not (graphs := root.findall(f"{_GRAPHML}graph")):
        raise ValueError("it holds no graph")
    if graphs[1:]:
        note(f"{source.name} holds {len(graphs):,} graphs, of which the first is read")
    top, groups = graphs[0], graphs[0].findall(f".//{_GRAPHML}node[{_GRAPHML}graph]")
    for inner in list(top.iter(f"{_GRAPHML}graph"))[1:]:
        top.extend(x for x in inner if x.tag != f"{_GRAPHML}data")
    for group in groups:
        group.attrib.pop("yfiles.foldertype", None)
    for number, edge in enumerate(top.iterfind(f"{_GRAPHML}edge")):
        edge.set("id", str(number))  # Parallel edges with one id would merge.
    for key in root.iterfind(f"{_GRAPHML}key"):  # networkx ignores a default that is for all.
        key.set("for", key.get("for", "all").replace("all", "edge"))
    reader: Any = nx.GraphMLReader(force_multigraph=True)
    graph = reader.make_graph(top, *reader.find_graphml_keys(root))
    nx.set_node_attributes(graph, {group.get("id"): True for group in groups}, "isGroup")
    graph.graph["from_gephi"] = root.find(f"{_GRAPHML}key[@id='label']") is not None
    return graph_records(source.name, "GraphML", graph, options)


def open_gml(source: Source, options: ReadOptions) -> Records:
    import networkx as nx

    def with_a_point(token: re.Match[str]) -> str:
        return f"{token[1]}.0{token[2]}" if token[1] else token[0]

    # Under NumPy 2, networkx writes NP.FLOAT64(2.5), which it cannot read.
    text = re.sub(r"\bNP\.\w+\(([^()]*)\)", r"\1", source.shallow_text(options.encoding))
    # networkx would take 1e+05 for a 1, followed by the attribute e.
    text = re.sub(r'"[^"]*"|(?<![\w.])([0-9]+)([eE][-+]?[0-9]+)\b', with_a_point, text)
    # igraph writes parallel edges without declaring them.
    text = re.sub(r"(?m)^\s*graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    return graph_records(source.name, "GML", nx.parse_gml(text, label="id"), options)


def open_dimacs(source: Source, options: ReadOptions) -> Records:
    """A matching (`e U V WEIGHT`) or an assignment (`n U` for one side, then `a U V WEIGHT`)."""
    lines = enumerate(map(str.split, source.text(options.encoding)[0].split("\n")), 1)
    (_, (_, problem, *sizes)), *rest = (x for x in lines if x[1] and not x[1][0].startswith("c"))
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
