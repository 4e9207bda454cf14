"""GraphML, GML and node-link JSON, through networkx."""

import io
import json
import re
import warnings
from dataclasses import replace
from decimal import Decimal
from itertools import accumulate
from typing import Any

import numpy as np

from budgetmatch._base.errors import InputError
from budgetmatch._model.instance import Instance
from budgetmatch._model.reading import Reading
from budgetmatch._read.limits import DEEPEST_NESTING
from budgetmatch._read.named_columns import read_named_columns
from budgetmatch._read.options import ReadOptions
from budgetmatch._read.source import Source


def read_graph_file(source: Source, kind: str, options: ReadOptions) -> Reading:
    if options.bipartite or options.u is not None or options.v is not None:
        raise InputError(
            f"{source.name} names its own vertices; --bipartite, --u and --v are for tables"
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = _PARSERS[kind](source, options)
    except InputError:
        raise
    except Exception as error:  # A malformed file can fail anywhere in networkx.
        reason = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{source.name} is not readable as {kind}: {reason}") from None
    defaults = graph.graph.get("edge_default", {}) if kind == "GraphML" else {}
    edges = [(u, v, defaults | data) for u, v, data in graph.edges(data=True)]
    attributes = list(dict.fromkeys(key for _, _, data in edges for key in data))
    if not edges:
        attributes = [options.weight or "weight", options.cost or "cost"]

    def column(at: int) -> list[Any]:
        return [edge[at] if at < 2 else edge[2].get(attributes[at - 2]) for edge in edges]

    header = ["source", "target", *attributes]
    reading = read_named_columns(
        source.name, header, column, replace(options, u=1, v=2, bipartite=False), "edge"
    )
    return replace(reading, instance=_with_the_nodes_of(graph, reading.instance))


def _with_the_nodes_of(graph: Any, instance: Instance) -> Instance:
    """All that the file declares, in its order, and on its sides."""
    position = {node: at for at, node in enumerate(graph)}
    moved = np.array([position[label] for label in instance._labels], np.int64)
    sides = [side for _, side in graph.nodes(data="bipartite")]
    declared = all(isinstance(side, int) for side in sides) and set(sides) == {0, 1}
    return replace(
        instance,
        _u=moved[instance._u],
        _v=moved[instance._v],
        _labels=list(position),
        _oriented=graph.is_directed(),
        _listed=True,
        _is_second=np.array(sides, bool) if declared else None,
    )


def _graphml(source: Source, options: ReadOptions) -> Any:
    import networkx as nx

    if b"<!ENTITY" in source.content.replace(b"\0", b""):
        raise InputError(f"{source.name} declares XML entities, which are not read")
    return nx.read_graphml(io.BytesIO(source.content), force_multigraph=True)


def _gml(source: Source, options: ReadOptions) -> Any:
    import networkx as nx

    graph = nx.parse_gml(_shallow_text(source, options), label="id")
    labels = nx.get_node_attributes(graph, "label")
    # Labels that repeat or are missing would merge vertices, so then the ids stay.
    return nx.relabel_nodes(graph, labels) if len(set(labels.values())) == len(graph) else graph


def _node_link(source: Source, options: ReadOptions) -> Any:
    import networkx as nx

    data = json.loads(_shallow_text(source, options), parse_float=Decimal)
    edges = data["edges" if "edges" in data else "links"]
    # As arcs with keys of their own, no edge is merged into another or turned round.
    arcs = [edge | {"key": number} for number, edge in enumerate(edges)]
    data = {"directed": True, "multigraph": True, "nodes": data.get("nodes", []), "edges": arcs}
    return nx.node_link_graph(data, edges="edges")


def _shallow_text(source: Source, options: ReadOptions) -> str:
    text, _ = source.text(options.encoding)
    brackets = re.findall(r"[][{}]", re.sub(r'"(?:[^"\\\n]++|\\.)*+"?', "", text))
    if (
        max(accumulate(1 if bracket in "[{" else -1 for bracket in brackets), default=0)
        > DEEPEST_NESTING
    ):
        raise InputError(f"{source.name} is nested deeper than the limit of {DEEPEST_NESTING}")
    return text


_PARSERS = {"GraphML": _graphml, "GML": _gml, "JSON": _node_link}
