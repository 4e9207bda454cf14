"""Local search for a better solution, where a problem has no core search."""

from collections.abc import Iterator
from typing import cast

from budgetmatch._base.limits import limits
from budgetmatch._problems.interface import Swappable
from budgetmatch._search.engines.interface import Finding, OpenNode, Solution


def improve_by_swaps(node: OpenNode) -> Iterator[Finding]:
    reduced, bracket = node.reduced, node.bracket
    if bracket.heavy and (node.is_root or len(reduced.free) >= limits.swap_elements):
        problem = cast(Swappable, reduced.problem)
        yield Solution(
            problem.improved_by_swaps(bracket.latest, reduced.budget, reduced.ledger.poll)
        )
