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
    outcome = doctest.testmod(importlib.import_module(name), extraglobs=vars(budgetmatch))
    assert outcome.attempted and not outcome.failed
