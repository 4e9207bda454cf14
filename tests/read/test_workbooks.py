"""What a workbook shows can differ from what it holds."""

import json
from datetime import date, datetime, time, timedelta
from fractions import Fraction

import openpyxl
import pytest
import xlsxwriter
from files import edges_of

import budgetmatch as bm
from budgetmatch._cli.main import main

HEADER = ("u", "v", "weight", "cost")
EDGES = [("Ann", "Bob", 5, 3), ("Ann", "Cy", 7, 4), ("Cy", "Dee", 4, 3)]
TABLE = [HEADER, *EDGES]


@pytest.fixture
def workbook(tmp_path):
    def write(touch=lambda book, sheet: None, **sheets):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
            for title, rows in (sheets or {"Edges": TABLE}).items():
                sheet = book.add_worksheet(title)
                for at, row in enumerate(rows):
                    sheet.write_row(at, 0, row)
            touch(book, sheet)
        return tmp_path / "book.xlsx"

    return write


def test_hidden_rows_count_unless_told_otherwise(workbook):
    path = workbook(lambda _, sheet: sheet.set_row(2, options={"hidden": True}))
    with pytest.warns(RuntimeWarning, match="hidden or filtered row, from row 3.*hidden=False"):
        assert edges_of(bm.read(path)) == EDGES
    assert edges_of(bm.read(path, hidden=False)) == EDGES[::2]


def test_a_hidden_column_of_a_matrix(workbook):
    def hide(_, sheet):
        sheet.set_column(1, 1, options={"hidden": True})

    path = workbook(hide, Gains=[("", "x", "y"), ("a", 1, 2)])
    with pytest.warns(RuntimeWarning, match="hidden or filtered column"):
        assert len(bm.read(path, matrix=True)) == 2
    assert edges_of(bm.read(path, matrix=True, hidden=False)) == [("a", "y", 2, 0)]


def test_formulas_need_their_values(workbook, tmp_path):
    rows = [HEADER, *((*edge[:3], f"={edge[3]}*1") for edge in EDGES)]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "other.xlsx")
    for path in (workbook(Edges=rows), tmp_path / "other.xlsx"):
        with pytest.raises(
            bm.InputError, match="row 2, column 'cost' holds a formula that was never"
        ):
            bm.read(path)


def test_a_total_that_was_never_calculated_is_skipped(workbook):
    path = workbook(Edges=[*TABLE, ("Total", "", "=SUM(C2:C4)", "=SUM(D2:D4)")])
    assert edges_of(bm.read(path)) == EDGES


def test_noise_past_15_digits_is_dropped(workbook):
    path = workbook(lambda _, sheet: sheet.write_formula("D2", "=0.1*3", None, 0.1 * 3))
    assert edges_of(bm.read(path))[0][3] == Fraction(3, 10)


@pytest.mark.parametrize("cell", ["A3", "B3", "C3"])
def test_an_error_cell_is_named(workbook, cell):
    path = workbook(lambda _, sheet: sheet.write_formula(cell, "=1/0", None, "#DIV/0!"))
    with pytest.raises(bm.InputError, match=r"row 3.*#DIV/0!"):
        bm.read(path)


def test_merged_cells_hold_for_each_of_their_rows(workbook):
    def merge(_, sheet):
        sheet.merge_range("A1:D1", "Rides of May")
        sheet.merge_range("A3:A4", "Ann")

    assert edges_of(bm.read(workbook(merge, Edges=[(), *TABLE]))) == EDGES


def test_percentages_count_as_shares(workbook, tmp_path, capsys):
    def as_percentages(book, sheet):
        sheet.write_column("D2", [0.03, 0.04, 0.03], book.add_format({"num_format": "0%"}))

    text = tmp_path / "edges.csv"
    text.write_text("u,v,weight,cost\nAnn,Bob,5,3%\nAnn,Cy,7,4 %\nCy,Dee,4,3.0%\n")
    for path in (workbook(as_percentages), text):
        assert main(["solve", str(path), "--budget", "6%", "--json"]) == 0
        out, err = capsys.readouterr()
        assert '"weight": 9, "cost": 0.06' in out and "percentages" in err
    assert main(["solve", str(workbook()), "--budget", "6%"]) == 2


def test_an_example_sheet_is_not_taken_for_the_data(workbook):
    rides = [("Rider A", "Rider B", "Saving", "Detour"), *EDGES]
    path = workbook(Example=[HEADER, ("a", "b", 1, 1)], Rides=rides)
    with pytest.raises(bm.InputError, match=r"'Example'.*'Rides'.*sheet"):
        bm.read(path)
    assert edges_of(bm.read(path, weight="Saving", cost="Detour")) == EDGES
    assert edges_of(bm.read(workbook(Staff=[("Ann", 2)], Edges=TABLE))) == EDGES


@pytest.mark.parametrize(
    ("value", "number_format", "label"),
    [
        (date(2024, 3, 4), "yyyy-mm-dd", "2024-03-04"),
        (date(2024, 3, 4), '[$-F800]dddd, d "of this month"', "2024-03-04"),
        (datetime(2024, 3, 4), "d/m/yy h:mm", "2024-03-04 00:00"),
        (datetime(2024, 3, 4, 8, 30), "yyyy-mm-dd", "2024-03-04 08:30"),
        (datetime(2024, 3, 4, 8), "yyyy-mm-dd hh:mm:ss", "2024-03-04 08:00:00"),
        (time(8), "h:mm AM/PM", "08:00"),
        (time(8, 0, 30), "hh:mm", "08:00:30"),
        (timedelta(hours=26), "[h]:mm", "26:00"),
    ],
)
def test_dates_and_times_are_labels_as_they_are_shown(workbook, value, number_format, label):
    def write(book, sheet):
        sheet.write_datetime("B2", value, book.add_format({"num_format": number_format}))

    assert edges_of(bm.read(workbook(write, Edges=TABLE[:2]))) == [("Ann", label, 5, 3)]
    matrix = workbook(write, Gains=[(), ("Nurse",), ("Ann", 5)])
    assert edges_of(bm.read(matrix, matrix=True)) == [("Ann", label, 5, 0)]


def test_one_date_in_two_formats_is_one_label_in_results_and_checkpoints(
    workbook, tmp_path, capsys
):
    def write(book, sheet):
        for cell, shown in (("B2", "yyyy-mm-dd"), ("B3", "d/m/yy h:mm")):
            sheet.write_datetime(cell, date(2024, 3, 4), book.add_format({"num_format": shown}))

    path = str(workbook(write, Edges=[HEADER, ("Ann", "", 5, 3), ("Bob", "", 7, 4)]))
    folder, result = str(tmp_path / "run"), tmp_path / "result.json"
    solve = ["solve", path, "--budget", "9", "--checkpoint", folder]
    for command in (solve, ["resume", folder]):
        assert main([*command, "--workers", "1", "--json"]) == 0
        result.write_text(capsys.readouterr().out)
        assert json.loads(result.read_text())["edges"] == [["Bob", "2024-03-04"]]
    assert main(["verify", path, str(result)]) == 0
