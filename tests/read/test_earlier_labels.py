"""Results that 8899700 wrote for files whose labels are now read as their users see them."""

from pathlib import Path

import budgetmatch as bm

FILES = Path(__file__).parent / "written-by-0.2.0"


def test_dates_and_times_spelled_down_to_the_second_still_verify():
    edges = bm.read(FILES / "days.xlsx", u="u", v="v")
    assert bm.solve(edges).edges[0] == ("2024-03-04", "08:30")
    assert bm.verify(edges, FILES / "days.json").weight == 9


def test_a_graph_editors_ids_still_verify_without_the_labels():
    assert bm.solve(FILES / "names.graphml").edges == [("Ann", "Bob")]
    edges = bm.read(FILES / "names.graphml", labels=False)
    assert bm.verify(edges, FILES / "names.json").weight == 9
