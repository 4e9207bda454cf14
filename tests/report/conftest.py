import re
from html.parser import HTMLParser
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from budgetmatch._cli.main import main

RIDES = Path(__file__).parents[2] / "examples" / "rides.csv"
SWEEP_TABLE = """\
instance,seed,budget,epsilon,strategy,status,stop_reason,gap,seconds,guesses_solved,guesses_possible,error
<b>a,0,9,0,adaptive,optimal,finished,0,1,4,1.2e345,
<b>a,1,9,0,adaptive,optimal,finished,0,2,5,1.2e345,
<b>a,2,9,0,adaptive,optimal,finished,0,9,6,1.2e345,
<b>a,0,9,0.1,adaptive,approximate,finished,0.05,0.01,1,55,
<b>a,0,9,0.001,heaviest,feasible,time_limit,0.2,60,900,55,
gone.csv,,,0.1,heaviest,failed,,,,,,cannot read <gone.csv>
"""


class Page(HTMLParser):
    """A report as a browser would take it apart."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts, self.drawn = [], [], [], []
        self._in_svg = False
        self.source = Path(path).read_text("utf-8")
        self.feed(self.source)
        self.text = "\n".join(self.texts)
        self.charts = [value for name, value in self.attributes if name == "aria-label"]

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes
        self._in_svg |= tag == "svg"

    def handle_endtag(self, tag):
        self._in_svg &= tag != "svg"

    def handle_data(self, data):
        (self.drawn if self._in_svg else self.texts).append(data)

    def assert_self_contained(self):
        assert not {"script", "iframe", "object", "img"} & set(self.tags)
        assert not [name for name, _ in self.attributes if name.startswith("on")]
        links = [value for name, value in self.attributes if name.endswith(("href", "src"))]
        links += re.findall(r"url\(([^)]*)\)", self.source)
        ids = [value for name, value in self.attributes if name == "id"]
        assert len(set(ids)) == len(ids)
        assert all(link.startswith("data:") or link[1:] in ids for link in links)


@pytest.fixture
def report(capsys):
    def run(*arguments):
        capsys.readouterr()
        assert main(["report", *map(str, arguments)]) == 0
        out, err = capsys.readouterr()
        assert err == ""
        page = Page(out.strip())
        page.assert_self_contained()
        return page

    return run


@pytest.fixture
def rides():
    return RIDES


@pytest.fixture
def rides_result(tmp_path):
    path = tmp_path / "result.json"
    options = ["--budget", "60", "--workers", "1", "--output", str(path)]
    assert main(["solve", str(RIDES), *options]) == 0
    return path


@pytest.fixture
def sweep_folder(tmp_path):
    folder = tmp_path / "grid"
    folder.mkdir()
    (folder / "results.csv").write_text(SWEEP_TABLE)
    return folder


@pytest.fixture
def ax():
    return Figure().add_subplot()
