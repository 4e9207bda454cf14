import doctest
import importlib
from pathlib import Path

import pytest

import budgetmatch

ROOT = Path(budgetmatch.__file__).parent
MODULES = [
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts)
    for path in sorted(ROOT.rglob("*.py"))
    if ">>>" in path.read_text()
]


@pytest.mark.parametrize("name", MODULES)
def test_examples_in_docstrings(name):
    # The package loads its names on first use, so `vars` would hold only those used so far.
    public = {each: getattr(budgetmatch, each) for each in budgetmatch.__all__}
    outcome = doctest.testmod(importlib.import_module(name), extraglobs=public)
    assert outcome.attempted and not outcome.failed
