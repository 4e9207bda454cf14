"""Graphs as networkx, igraph and the editors save them."""

import json

import networkx as nx
import numpy as np
import pytest
from files import edges_of, read, saved

import budgetmatch as bm

NAMES = ["Ann", "Bob", "Cy"]
PATH = [("Ann", "Bob", 5, 0), ("Bob", "Cy", 7, 0)]
WRITERS = {
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "json": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges")),
    "txt": lambda graph: "\n".join(nx.generate_edgelist(graph)),
}


def graphml(body, keys=""):
    return (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns" '
        'xmlns:y="http://www.yworks.com/xml/graphml">'
        f'<key id="w" for="edge" attr.name="weight" attr.type="double"/>{keys}'
        f'<graph edgedefault="undirected">{body}</graph></graphml>'
    )


def link(u, v, weight):
    return f'<edge id="e" source="{u}" target="{v}"><data key="w">{weight}</data></edge>'


def named_path(ids, key="d0", attribute='attr.name="label"', shape="{}", names=NAMES):
    nodes = "".join(
        f'<node id="{x}"><data key="{key}">{shape.format(name)}</data></node>'
        for x, name in zip(ids, names, strict=True)
    )
    links = link(*ids[:2], 5) + link(*ids[1:], 7)
    return graphml(nodes + links, f'<key id="{key}" for="node" {attribute}/>')


def gml(names):
    nodes = "".join(f'node [ id {at} label "{name}" ] ' for at, name in enumerate(names))
    links = "edge [ source 0 target 1 weight 5 ] edge [ source 1 target 2 weight 7 ]"
    return f"graph [ {nodes} {links} ]"


def node_link(node, edge, names=NAMES):
    nodes = [node(at, name) for at, name in enumerate(names)]
    return {"nodes": nodes, "edges": [edge(0, 1, 5), edge(1, 2, 7)]}


def d3(names):
    return json.dumps(
        node_link(
            lambda at, name: {"id": at, "name": name},
            lambda u, v, x: {"source": u, "target": v, "weight": x},
            names,
        )
    )


YED_SHAPE = "<y:ShapeNode><y:NodeLabel>{}</y:NodeLabel></y:ShapeNode>"
EDITORS = {
    "Gephi": named_path("012", "label"),
    "Gephi with ids of letters": named_path("xyz", "label"),
    "Cytoscape": named_path(["62", "71", "80"], "name", 'attr.name="name"'),
    "igraph": named_path(["n0", "n1", "n2"], "v_name", 'attr.name="name"'),
    "yEd": named_path(["n0", "n1::n0", "n1::n1"], "d6", 'yfiles.type="nodegraphics"', YED_SHAPE),
    "GML": gml(NAMES),
    "node-link": d3(NAMES),
    "Gephi's JSON": json.dumps(
        node_link(
            lambda at, name: {"key": str(at), "attributes": {"label": name}},
            lambda u, v, x: {"source": str(u), "target": str(v), "attributes": {"weight": x}},
        )
    ),
    "Cytoscape's JSON": json.dumps(
        {
            "elements": node_link(
                lambda at, name: {"data": {"id": str(at), "name": name}},
                lambda u, v, x: {"data": {"source": str(u), "target": str(v), "weight": x}},
            )
        }
    ),
}


@pytest.mark.parametrize("editor", EDITORS)
def test_vertices_take_the_names_that_an_editor_shows(tmp_path, editor):
    assert read(tmp_path, EDITORS[editor], "graph") == PATH
    assert read(tmp_path, EDITORS[editor], "graph", labels=False)[0][0] not in NAMES


def test_ids_stay_where_they_are_names_or_the_labels_are_classes(tmp_path):
    assert read(tmp_path, named_path(NAMES, names="xyz")) == PATH
    assert read(tmp_path, named_path(NAMES, names="xyz"), labels=True)[0][:2] == ("x", "y")
    assert read(tmp_path, named_path("012", names=["nurse"] * 3))[0][:2] == ("0", "1")


@pytest.mark.parametrize("write", [gml, d3, lambda names: named_path("012", names=names)])
def test_nodes_that_share_a_name_stay_apart(tmp_path, write):
    with pytest.warns(RuntimeWarning, match="share a name"):
        found = read(tmp_path, write(["Ann", "Bob", "Ann"]))
    assert found == [("Ann (0)", "Bob", 5, 0), ("Bob", "Ann (2)", 7, 0)]


@pytest.mark.parametrize("kind", ["", 'yfiles.foldertype="folder"', 'yfiles.foldertype="group"'])
def test_nested_graphs_are_read_and_their_groups_are_no_vertices(tmp_path, kind):
    inner = f'<node id="H" {kind}><graph><node id="Ann"/><node id="Bob"/>{link(*PATH[0][:3])}'
    body = f'<node id="G" {kind}><graph>{inner}</graph></node></graph></node><node id="Cy"/>'
    instance = bm.read(saved(tmp_path, graphml(body + link(*PATH[1][:3]))))
    assert sorted((*sorted(edge[:2]), *edge[2:]) for edge in edges_of(instance)) == PATH
    assert sorted(instance._labels) == NAMES
    assert len(read(tmp_path, graphml(body + link("G", "Cy", 1)))) == 2


def test_graphml_without_a_namespace_keeps_parallel_edges_and_defaults(tmp_path):
    key = '<key id="w" attr.name="weight" attr.type="int"><default>2</default></key>'
    edges = link("a", "b", 5) * 2 + '<edge source="a" target="b"/>'
    found = read(tmp_path, f"<graphml>{key}<graph>{edges}</graph></graphml>")
    assert [edge[2] for edge in found] == [5, 5, 2]


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("attributes", [{}, {"cost": 3, "km": 4}])
def test_a_graph_without_weights_weighs_one_an_edge(tmp_path, suffix, attributes):
    graph = nx.Graph([("a", "b", attributes), ("b", "c", attributes)])
    path, cost = saved(tmp_path, WRITERS[suffix](graph), f"g.{suffix}"), attributes.get("cost", 0)
    with pytest.warns(RuntimeWarning, match="each weighs 1" + ".*'km'" * bool(attributes)):
        assert edges_of(bm.read(path)) == [("a", "b", 1, cost), ("b", "c", 1, cost)]
    with pytest.raises(bm.InputError, match="wieght"):
        bm.read(path, weight="wieght")
    graph.edges["a", "b"]["weight"] = 5
    with pytest.raises(bm.InputError, match="weight"):
        read(tmp_path, WRITERS[suffix](graph), path.name)


@pytest.mark.parametrize("suffix", ["gml", "txt"])
def test_numbers_of_numpy_are_read_as_networkx_writes_them(tmp_path, suffix):
    graph = nx.Graph([("a", "b", {"weight": np.float64(-2.5), "cost": np.float64(1e20)})])
    if suffix == "txt":
        graph.edges["a", "b"].update(cost=np.uint8(3), seen=np.True_, day=np.datetime64("2024"))
    cost = graph.edges["a", "b"]["cost"]
    assert read(tmp_path, WRITERS[suffix](graph), f"g.{suffix}") == [("a", "b", -2.5, int(cost))]
