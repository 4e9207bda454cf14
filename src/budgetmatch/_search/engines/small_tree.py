"""A small tree: the strategy `heaviest` below this node, for a fixed amount of work.

On a small graph one of its nodes costs a few hundredths of a round of the engines, so it often ends
sooner than they would. Each solution of the node lies under one of the tree's open or closed nodes,
so the largest of their bounds holds wherever it stops. The tree itself is not kept.
"""

from collections.abc import Iterator
from fractions import Fraction

from budgetmatch._base.limits import limits
from budgetmatch._search.engines.interface import Bound, Finding, OpenNode
from budgetmatch._search.guessing.heaviest import expand_in_kernel
from budgetmatch._search.guessing.in_kernel import KernelGuesses, suits_the_kernel
from budgetmatch._search.ledger import Ledger
from budgetmatch._search.nodes import Node, NodeQueue
from budgetmatch._search.reduced_instance import ReducedInstance

# An oracle call costs about as much again as this many edges do.
_EDGES_PER_CALL = 50


def grow_a_little(node: OpenNode) -> Iterator[Finding]:
    return _grow(node, limits.little_tree)


def grow_further(node: OpenNode) -> Iterator[Finding]:
    return _grow(node, limits.larger_tree)


def _grow(node: OpenNode, work: int) -> Iterator[Finding]:
    """Only at the root, since a tree that does not end there seldom does one level down."""
    reduced = node.reduced
    small = len(reduced.free) <= limits.tree_elements
    if node.is_root and small and suits_the_kernel(reduced.ledger.task):
        if _Tree not in node.memory:
            node.memory[_Tree] = _Tree(reduced, reduced.multiplier(node.bracket.latest.prices))
        bound = node.memory[_Tree].grow(work // (len(reduced.free) + _EDGES_PER_CALL))
        yield Bound(node.plain, reduced.local(bound))


class _Tree:
    def __init__(self, reduced: ReducedInstance, multiplier: Fraction) -> None:
        heaviest_first = reduced.free[(-reduced.problem.weight).argsort(kind="stable")]
        self._outer = reduced.ledger
        self._kernel = KernelGuesses(self._outer.task, reduced.chosen, heaviest_first)
        self._queue = NodeQueue([Node(reduced.bound, multiplier=multiplier)])
        self._closed_bound = self._outer.best.weight

    def grow(self, calls: int) -> int:
        """For about this many oracle calls. Returns the tree's bound."""
        outer, queue = self._outer, self._queue
        ledger = Ledger(outer.task, outer.best, outer.poll)
        ledger.discard(self._closed_bound)
        try:
            while queue and ledger.work.oracle_calls < calls:
                if (node := queue.pop()).bound <= ledger.cutoff:
                    ledger.discard(node.bound)
                else:
                    queue.extend(expand_in_kernel(ledger, node, self._kernel))
        finally:
            outer.offer(ledger.best.elements)
            outer.work.oracle_calls += ledger.work.oracle_calls
        self._closed_bound = ledger.closed_bound
        return max(ledger.closed_bound, ledger.best.weight, *queue.bounds())
