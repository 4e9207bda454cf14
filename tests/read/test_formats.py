import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import openpyxl
import pandas as pd
import polars as pl
import pytest
from files import edges_of, read, saved

import budgetmatch as bm

COLUMNS = {"from": ["007", "7"], "to": ["b", "NA"], "profit": [1.234, 5.0], "price": [2, 3]}
EDGES = [("007", "b", Fraction("1.234"), 2), ("7", "NA", 5, 3)]
ROWS = [list(COLUMNS), *map(list, zip(*COLUMNS.values(), strict=True))]


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_a_workbook_is_read_from_its_only_sheet_of_edges(tmp_path):
    path = workbook(
        tmp_path, notes=[["hello"]], data=[["Title"], [], *ROWS, [None], [8.0, 9, "1,5", 0.125]]
    )
    assert edges_of(bm.read(path)) == [*EDGES, ("8", "9", 1.5, 0.125)]


def test_several_sheets_of_edges_need_a_choice(tmp_path):
    path = workbook(tmp_path, may=ROWS, june=[*ROWS, ["x", "y", "=1+1", 1]])
    with pytest.raises(bm.InputError, match="sheet"):
        bm.read(path)
    assert edges_of(bm.read(path, sheet="May")) == EDGES
    with pytest.raises(bm.InputError, match="sheet 'june', row 4, column 'profit'"):
        bm.read(path, sheet=3)


@pytest.mark.parametrize("library", [pd, pl])
def test_frames_and_parquet(tmp_path, library):
    frame = library.DataFrame(COLUMNS)
    assert edges_of(bm.Instance.from_frame(frame)) == EDGES
    getattr(frame, "to_parquet" if library is pd else "write_parquet")(tmp_path / "edges.parquet")
    assert edges_of(bm.read(tmp_path / "edges.parquet")) == EDGES
    exact = library.DataFrame(
        {"a": [1], "b": [2], "x": [Decimal("0.1234567890123456789012")], "y": [2**62 + 1]}
    )
    found = edges_of(bm.Instance.from_frame(exact, weight="x", cost="y"))
    assert found == [(1, 2, Fraction("0.1234567890123456789012"), 2**62 + 1)]


@pytest.mark.parametrize(
    "frame", [pd.DataFrame, lambda c: pd.DataFrame(c).convert_dtypes(), pl.DataFrame]
)
@pytest.mark.parametrize("column", COLUMNS)
def test_a_null_in_a_frame_names_its_row(frame, column):
    with pytest.raises(bm.InputError, match=r"(row|edge) 1"):
        bm.Instance.from_frame(frame(COLUMNS | {column: [COLUMNS[column][0], None]}))


def test_a_frame_of_two_sides_is_asked_about():
    frame = pd.DataFrame({"worker": [1, 2], "task": [2, 1], "weight": [5, 5], "cost": [1, 1]})
    with pytest.raises(bm.InputError, match="bipartite=True"):
        bm.Instance.from_frame(frame)
    result = bm.solve(bm.Instance.from_frame(frame, bipartite=True), 2)
    assert result.edges == [(1, 2), (2, 1)]
    assert result.to_networkx().edges[(0, 2), (1, 1)] == {"index": 1, "weight": 5, "cost": 1}


@pytest.mark.parametrize(
    ("suffix", "write"),
    [
        ("graphml", lambda graph: "\n".join(nx.generate_graphml(graph))),
        ("gml", lambda graph: "\n".join(nx.generate_gml(graph))),
        ("json", lambda graph: json.dumps(nx.node_link_data(graph, edges="edges"))),
        ("json", lambda graph: json.dumps(nx.node_link_data(graph, edges="links"))),
    ],
)
def test_graph_files_keep_parallel_edges(tmp_path, suffix, write):
    graph = nx.MultiGraph()
    graph.add_edges_from(
        (u, v, {"weight": float(w), "cost": c}) for u, v, w, c in EDGES[:1] + EDGES
    )
    text = write(graph)
    for name, content in ((f"g.{suffix}", text), ("unnamed", gzip.compress(text.encode()))):
        assert read(tmp_path, content, name) == EDGES[:1] + EDGES
    graph.add_edge("x", "y", weight=1.0)
    with pytest.raises(bm.InputError, match=r"edge 3 \('x', 'y'\), column 'cost'"):
        read(tmp_path, write(graph), f"g.{suffix}")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.json", "[" * 10**5, "nested deeper"),
        ("g.json", '{"nodes": []}', "not readable as JSON"),
        ("g.gml", "graph [ edge [", "not readable as GML"),
        ("g.graphml", '<!DOCTYPE a [<!ENTITY b "c">]><graphml/>', "entities"),
        ("g.xlsx", b"PK\x03\x04 cut short", "not a readable xlsx"),
        ("g.parquet", b"PAR1\0 cut short", "not readable as Parquet"),
        ("g.xls", b"\xd0\xcf\x11\xe0", "xls.*save its data as CSV, xlsx"),
        ("g.csv.gz", gzip.compress(b"a,b,1,2")[:-5], "cannot read"),
    ],
    ids=range(8),
)
def test_a_broken_file_is_bad_input(tmp_path, name, content, message):
    with pytest.raises(bm.InputError, match=message):
        read(tmp_path, content, name)


def read_matrices(folder, weights, costs, **options):
    return read(folder, weights, cost_matrix=saved(folder, costs, "costs.csv"), **options)


@pytest.mark.parametrize(
    ("weights", "costs", "rows", "columns"),
    [
        (",5\n6,7", ",1\n2,3", [0, 1], [0, 1]),
        (",x,y\na,,5\nb,6,7", ",y,x\nb,3,2\na,1,", "ab", "xy"),
        ("Gains\n\nwho;x;y\na;;5,0\nb;6;7", "who;x;y\na;;1\nb;2;3", "ab", "xy"),
        (",0,1\n0,,5\n1,6,7", ",0,1\n0,,1\n1,2,3", "01", "01"),
        ("x,y\n,5\n6,7", "x,y\n,1\n2,3", [0, 1], "xy"),
    ],
)
def test_matrices_with_and_without_labels(tmp_path, weights, costs, rows, columns):
    cells = [(0, 1, 5, 1), (1, 0, 6, 2), (1, 1, 7, 3)]
    assert read_matrices(tmp_path, weights, costs) == [
        (rows[i], columns[j], w, c) for i, j, w, c in cells
    ]


def test_a_symmetric_matrix_is_asked_about(tmp_path):
    pair = ",a,b\na,,5\nb,5,", ",a,b\na,,1\nb,1,"
    with pytest.raises(bm.InputError, match="bipartite=False"):
        read_matrices(tmp_path, *pair)
    assert read_matrices(tmp_path, *pair, bipartite=False) == [("a", "b", 5, 1)]
    assert len(read_matrices(tmp_path, *pair, bipartite=True)) == 2


def test_faulty_matrices_name_the_cell(tmp_path):
    with pytest.raises(bm.InputError, match=r"edges.csv, line 2, column 2.*empty in"):
        read_matrices(tmp_path, "4,5\n6,7", "1,2\n3,")
    with pytest.raises(bm.InputError, match=r"edges.csv, line 1, column 2.*'tbd'"):
        read_matrices(tmp_path, "4,tbd,1\n6,7,1", "1,2,2\n3,4,2")


def test_matrices_on_two_sheets(tmp_path):
    path = workbook(tmp_path, w=[[None, "x"], ["a", 1.234]], c=[[None, "x"], ["a", 2]])
    assert edges_of(bm.read(path, sheet="w", cost_sheet="c")) == [("a", "x", Fraction("1.234"), 2)]


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


CSV = pd.DataFrame(COLUMNS).to_csv(index=False).encode()


@pytest.mark.parametrize(
    "content",
    [
        bz2.compress(CSV),
        lzma.compress(CSV),
        zipped(**{"data/edges.csv": CSV, "__MACOSX/data/._edges.csv": ""}),
        *(
            pd.DataFrame(COLUMNS).to_json(orient=orient)
            for orient in ("records", "columns", "index", "split", "table", "values")
        ),
        pd.DataFrame(COLUMNS).to_json(orient="records", lines=True),
        json.dumps(COLUMNS),
        json.dumps(ROWS),
        json.dumps({"note": "", "edges": pd.DataFrame(COLUMNS).to_dict("records")}),
        "007 b {'weight': 1.234, 'cost': 2}\n7 NA {'weight': 5, 'cost': 3}\n",
    ],
    ids=range(14),
)
def test_other_containers(tmp_path, content):
    assert read(tmp_path, content, "edges") == EDGES


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (zipped(a="", b=""), "zip archive of 2 files"),
        (zipped(**{"content.xml": "", "mimetype": ""}), "ods"),
        (gzip.compress(tarfile.TarInfo("edges.csv").tobuf()), "tar archive"),
        (b"7z\xbc\xaf\x27\x1c", "7z"),
        (b"\x28\xb5\x2f\xfd\0", "zstd"),
        (b"SQLite format 3\0\xff\xfe\xfd\xfc", "neither text.*save its data as CSV"),
        (b"%PDF-1.7", "PDF"),
        (b"<html><table>", "HTML"),
    ],
    ids=range(8),
)
def test_a_container_that_is_not_opened_is_named(tmp_path, content, name):
    with pytest.raises(bm.InputError, match=name):
        read(tmp_path, content)


def test_igraph_keeps_its_exponents_names_and_parallel_edges(tmp_path):
    nodes = "".join(f'node [ id {at} name "{x}" ]\n' for at, x in enumerate(["1e5", "b"]))
    edges = "".join(f"edge [ source 0 target 1 weight {x} ]\n" for x in ("1e+05", "2E-1"))
    found = read(tmp_path, f'Creator "igraph"\ngraph\n[\n{nodes}{edges}]', "g.gml")
    assert found == [("1e5", "b", 100_000, 0), ("1e5", "b", Fraction(1, 5), 0)]
    graph = nx.Graph([("n0", "n1", {"weight": 1.0})])
    nx.set_node_attributes(graph, {"n0": "Ann", "n1": "Bob"}, "name")
    assert read(tmp_path, "\n".join(nx.generate_graphml(graph))) == [("Ann", "Bob", 1, 0)]


def test_an_encoding_must_be_one_of_text(tmp_path):
    with pytest.raises(bm.InputError, match="encoding 'hex'"):
        read(tmp_path, CSV, encoding="hex")
