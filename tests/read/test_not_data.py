"""Rows that are no edges, labels in two spellings, and guesses that rest on too little."""

import io
import warnings
from fractions import Fraction

import pandas as pd
import pytest
from files import edges_of, read

import budgetmatch as bm

HEADER = "u,v,weight,cost\n"
BODY = "Ann,Bob,5,3\nBob,Cy,7,4\nCy,Dee,4,3\n"
EDGES = [("Ann", "Bob", 5, 3), ("Bob", "Cy", 7, 4), ("Cy", "Dee", 4, 3)]
CLEAN = HEADER + BODY


def rows(*changes):
    return [text.replace(*changes) if changes else text for text in CLEAN.splitlines()]


def notes_of(tmp_path, content, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        edges = read(tmp_path, content, **options)
    assert all(each.filename.endswith("files.py") for each in caught)
    return edges, " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    "content",
    [
        *(
            f"{CLEAN}{row}\n"
            for row in (
                "Total,-,16,10",
                "Total,,16,",
                ",,16,10",
                "Yhteensä,,16,10",
                "Kokku,,16,10",
                "合計,合計,16,10",
                "Grand Total,,16,10",
                "Average,,5.33,3.33",
                "Total,,16,10\nMean,,5.3,3.3",
                "\nTotal,,16,10\n\nSource: spring survey",
                ",,,\nSource: spring survey,,,",
                "Note: costs are net, in euros, as of May, and rounded, mostly",
                "* provisional",
                "\nPrepared by,Ann",
            )
        ),
        f"{HEADER}Total,,16,10\n{BODY}",
        f"{HEADER}Ann,Bob,5,3\nAnn Total,,5,3\nBob,Cy,7,4\nCy,Dee,4,3\nTotal,,11,7\n,,16,10",
        f"{CLEAN}All,All,16,10",
        f"{HEADER},,(points),(EUR)\n{BODY}",
        f"{HEADER}name,name,points,€\n{BODY}",
        f"{HEADER}1,2,3,4\n{BODY}",
        CLEAN.replace(",", " ") + "Source: spring survey 2024\n",
    ],
    ids=repr,
)
def test_what_is_skipped_gets_a_note(tmp_path, content):
    edges, notes = notes_of(tmp_path, content)
    assert edges == EDGES and "skipped" in notes


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        f"0,1,2,3\n{BODY}",
        f"V1,V2,V3,V4\n{BODY}",
        ",0,1,2,3\n0,Ann,Bob,5,3\n1,Bob,Cy,7,4\n2,Cy,Dee,4,3\n",
        CLEAN.replace("Cy,Dee", f"\ufeff{HEADER}Cy,Dee"),
        f"Budget,10,Epsilon,0.1\n\n{CLEAN}",
        '"","u","v","weight","cost"\n"1","Ann","Bob",5,3\n"2","Bob","Cy",7,4\n"3","Cy","Dee",4,3',
        '"u" "v" "weight" "cost"\n"1" "Ann" "Bob" 5 3\n"4" "Bob" "Cy" 7 4\n"9" "Cy" "Dee" 4 3',
        '"1" "Ann" "Bob" 5 3\n"2" "Bob" "Cy" 7 4\n"3" "Cy" "Dee" 4e+00 3',
        "from,to,weight..pts.,cost..EUR.\n" + BODY,
        pd.read_csv(io.StringIO(CLEAN)).to_string(),
        "\n".join([rows(",", " | ")[0], "---+---+---+---", *rows(",", " | ")[1:], "(3 rows)", ""]),
        "mysql> select u, v, weight, cost from rides;\n+--+---+\n"
        + "".join(f"| {row} |\n+---+--+\n" for row in rows(",", " | "))
        + "3 rows in set (0.00 sec)\n",
        "# Rides\n\n| u | v | weight | cost |\n|:-|:-|-:|-:|\n"
        + "".join(f"| {row} |\n" for row in rows(",", " | ")[1:]),
        "┌───┬───┐\n" + "".join(f"│ {row} │\n" for row in rows(",", " │ ")) + "└───┴───┘\n",
        f"{HEADER}---,---,------,----\n{BODY}\n(3 rows affected)\n",
        CLEAN.replace("\nBob", "\nBob\u200b").replace("\nCy", "\n\u200e Cy"),
    ],
    ids=repr,
)
def test_what_tools_write_reads_like_the_clean_file(tmp_path, content):
    assert notes_of(tmp_path, content) == (EDGES, "")


@pytest.mark.parametrize(
    "row",
    [
        "Eve,Fay,,",
        "Eve,Fay,five,three",
        "Eve,,1,2",
        "Eve,,4,3",
        "Total,,17,10",
        "Eve,Fay,NA,NA",
        "Maria de los Angeles Ruiz,Fay,9,",
        "Maria de los Angeles Ruiz,Fay,,",
        "Team B: juniors,Fay,,3",
        "Team B: juniors,Bob,,",
        "#N/A,Fay,#N/A,3",
        "Eve,#REF!,1,2",
    ],
)
@pytest.mark.parametrize("where", [1, 2, 4])
def test_a_faulty_edge_is_never_skipped(tmp_path, row, where):
    lines = rows()
    lines.insert(where, row)
    with pytest.raises(bm.InputError, match=f"line {where + 1}"):
        read(tmp_path, "\n".join(lines))


@pytest.mark.parametrize(
    "added",
    [
        "Kokku,kõik,16,10",
        "Total,-,17,10",
        "Grand,Total,16,10",
        "Ann,All day,16,10",
        "Ann,All,5,3\nBob,All,7,4\nAll,All,16,10",
    ],
)
def test_a_doubtful_total_is_asked_about(tmp_path, added):
    with pytest.raises(bm.InputError, match=r"line 5.*totals=True.*totals=False"):
        read(tmp_path, CLEAN + added)
    assert read(tmp_path, CLEAN + added, totals=True) == EDGES
    kept = read(tmp_path, CLEAN + added, totals=False, bipartite=False)
    assert len(kept) == len(EDGES) + len(added.splitlines())


def test_a_person_called_like_a_total_stays_beside_a_real_total(tmp_path):
    content = "worker,task,score\nAnn,early,4\nAnn,late,5\nSuma,early,4\nSuma,late,1\n"
    for ending in ("", "Total,,14"):
        assert [edge[2] for edge in read(tmp_path, content + ending)] == [4, 5, 4, 1]


@pytest.mark.parametrize(
    "content",
    [
        "1,11,5,3\n1,12,6,4\n2,11,1,3\n2,12,4,2",
        "10 20 15\n20 30 25\n30 40 12",
        "3,90,15\n41,7,60\n55,18,33\n72,26,8\n90,41,21",
    ],
)
def test_a_list_with_numeric_ids_is_not_asked_about(tmp_path, content):
    assert len(read(tmp_path, content)) == len(content.splitlines())


@pytest.mark.parametrize("row", ["Ann,Dee,16,10", "e,f,16,10", "Total,Dee,9,1", "Dee,-,4,3"])
def test_an_edge_that_resembles_a_total_stays(tmp_path, row):
    edges, notes = notes_of(tmp_path, CLEAN + row)
    assert (len(edges), notes) == (4, "")


def test_totals_of_rounded_and_grouped_numbers(tmp_path):
    body = "a;b;600;0,33\nc;d;700;0,33\ne;f;200;0,33\nSumme;;1.500;1,00"
    assert len(read(tmp_path, body)) == 3


def test_a_frame_loses_its_totals_too():
    frame = pd.read_csv(io.StringIO(f"{CLEAN}Total,,16,10\nSource: survey,,,"))
    with pytest.warns(RuntimeWarning, match="skipped"):
        assert edges_of(bm.Instance.from_frame(frame)) == EDGES


@pytest.mark.parametrize(
    ("first", "second", "label"),
    [
        ("2", "2.0", "2"),
        ("100000", "1e+05", "100000"),
        ("Ann  Lee", "Ann Lee", "Ann Lee"),
        ("Ann\xa0Lee", "Ann Lee", "Ann Lee"),
        ("An\xadna", "Anna", "Anna"),
        ("Zoe\u0308", "Zoë", "Zoë"),
    ],
)
def test_one_label_in_two_spellings(tmp_path, first, second, label):
    edges, notes = notes_of(tmp_path, f"{HEADER}a,{first},5,3\n{second},b,7,4\n")
    assert edges == [("a", label, 5, 3), (label, "b", 7, 4)] and "two spellings" in notes


@pytest.mark.parametrize("labels", ["Bob bob x", "1 1.0 1.1"])
def test_labels_that_only_look_alike_stay_apart(tmp_path, labels):
    first, second, third = labels.split()
    edges, notes = notes_of(tmp_path, f"{HEADER}a,{first},5,3\n{second},{third},7,4\n")
    assert edges[1][0] == second and "look alike" in notes


@pytest.mark.parametrize(("row", "words"), [("Bob,Ann,6,3", "reversed"), ("Ann,Bob,5,3", "same")])
def test_a_repeated_pair_gets_a_note(tmp_path, row, words):
    edges, notes = notes_of(tmp_path, CLEAN + row)
    assert len(edges) == 4 and "line 5" in notes and words in notes


@pytest.mark.parametrize(
    ("content", "options", "edges"),
    [
        ("start,end,weight,cost\n2024-01-05,2024-01-09,5,3", {"u": 1, "v": 2}, 1),
        ("item,size,value,cost\ntent,2.5,5,3", {"u": 1, "v": 2}, 1),
        ("9,2,7,8\n6,4,3,7\n5,8,1,8\n7,6,9,4", {"matrix": True}, 16),
        ("90,76,75,70\n35,85,55,65\n125,95,90,105", {"matrix": True}, 12),
        ("0.5,1.5,2,3\n1.5,2,3,4", {"matrix": False}, 2),
        ("Ann,9,2,7\nBob,6,4,3\nCy,5,8,1", {"matrix": True}, 9),
        ("0,1,2,3\n4,5,9,9\n5,6,8,8", {"header": True}, 2),
        ("1,2,3,4\n2,3,9,9\n3,4,8,8", {"header": False}, 3),
        ("a,b,,3\nb,c,7,4", {"header": True, "u": 1, "v": 2, "weight": 3, "cost": 4}, 1),
    ],
)
def test_thin_evidence_is_asked_about(tmp_path, content, options, edges):
    option, *columns = options
    given = {name: options[name] for name in columns if option != "u"}
    with pytest.raises(bm.InputError, match=f"{option}="):
        read(tmp_path, content, **given)
    assert len(read(tmp_path, content, **options)) == edges


@pytest.mark.parametrize(
    "content",
    [
        "u,v,weight\nAnn Lee,Room 1 A,1.5",
        "Ann Lee,Room 1 A,1.5",
        "Ann Lee;Room 1 A;1,5",
        "Distances\n\nfrom\tto\tweight\nAnn Lee\tRoom 1 A\t1.5",
    ],
)
def test_costs_may_be_absent(tmp_path, content):
    assert read(tmp_path, content) == [("Ann Lee", "Room 1 A", Fraction(3, 2), 0)]


def test_an_option_finds_a_column_without_its_unit(tmp_path):
    content = "u,v,Saving [EUR],Detour (min)\n" + BODY
    assert read(tmp_path, content, weight="saving", cost="Detour") == EDGES
