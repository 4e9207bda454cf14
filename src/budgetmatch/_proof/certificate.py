"""The proof of a result, or that there is none, as the text of a certificate."""

import math
from fractions import Fraction

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.errors import SolverError
from budgetmatch._base.exact_json import to_json
from budgetmatch._base.numbers import Exact
from budgetmatch._base.stopping import Poll
from budgetmatch._model.question import Question
from budgetmatch._model.result import Result
from budgetmatch._problems.catalogue import left_and_right
from budgetmatch._proof.prover import Prover, Refuted
from budgetmatch._proof.tree import Allowance, Tree
from budgetmatch._search.task import cutoff_for
from budgetmatch._verify.program import Node, Program
from budgetmatch._verify.proof import FORMAT, split_by_size

_HINT_BITS = 20


class Certificate:
    """Without a result, it is to prove that the question has no solution."""

    def __init__(self, question: Question, result: Result | None, epsilon: Fraction) -> None:
        self._question, self._program = question, (program := Program(question))
        self._result, root = result, program.root()
        self._claim = self._goal = program.nothing
        self._trees: dict[str, tuple[Tree, Node | None]] = {}
        multiplier = None
        if result:
            self._claim = math.floor(result._claimed_bound / program.weight_unit)
            self._goal = cutoff_for(int(result.weight / program.weight_unit), epsilon)
            multiplier = self._hint(result.multiplier)
            if question.wants_most_edges:
                larger, root = split_by_size(root, len(result.indices))
                self._trees["larger"] = Tree(larger, program.nothing, None), larger
        self._tree = Tree(root, max(self._claim, self._goal), multiplier)
        self._trees["proof"] = self._tree, root

    @property
    def branches(self) -> int:
        return sum(tree.branches for tree, _ in self._trees.values())

    @property
    def has_duals(self) -> bool:
        return bool(self._tree.root.lines)

    @property
    def bound(self) -> Fraction | None:
        """What `verify` will derive, in the user's units. None if it will derive nothing."""
        larger = self._trees.get("larger")
        if not self._result or (larger and larger[0].bound > self._program.nothing):
            return None
        return Exact(self._least_bound() * self._program.weight_unit)

    @property
    def is_complete(self) -> bool:
        """It proves the result's epsilon, or else that there is no solution."""
        return self._least_bound() <= self._goal and (not self._result or self.bound is not None)

    def prove(self, poll: Poll) -> None:
        """May raise `Interrupted` or `Outgrown`, and is then true as far as it goes."""
        program, ends = self._program, self._ends()
        allowance = Allowance(len(program.cost), 2 * len(self.text()))
        for tree, root in self._trees.values():
            claim = self._claim if tree is self._tree else program.nothing
            try:
                if root:
                    tree.grow(Prover(root, ends, claim, tree.target, poll), allowance)
            except Refuted as error:
                weight = Exact(error.weight * program.weight_unit)
                more = " and more edges" * (tree is not self._tree)
                raise SolverError(
                    f"the proof found a solution of weight {weight}{more}, which the search had "
                    "ruled out: the solver was wrong; please report this"
                ) from None

    def text(self) -> str:
        statement, bound = self._question.statement, self._least_bound()
        head: dict[str, object] = {"target": min(self._tree.target, bound), "bound": bound}
        if not self._result:
            asked = {"problem": statement.problem, "budget": statement.budget}
            head = {"question": asked | {"conditions": statement.conditions_as_json()}}
        parts = [to_json({"format": FORMAT} | head)[:-1]]
        for key, (tree, _) in self._trees.items():
            parts.append(f'"{key}": [\n' + ",\n".join(tree.root.texts()) + "\n]")
        return ",\n".join(parts) + "}\n"

    def _least_bound(self) -> int:
        """Duals that close the root at once need no target above their own bound."""
        root, last = self._tree.root, self._tree.root.pricing
        if not root.lines:
            return root.inherited
        if self._result and len(root.lines) == 1 and last and last.spare < 0 < last.duals.scale:
            return min(root.inherited, last.target + 1 + last.spare // last.duals.scale)
        return self._tree.bound

    def _hint(self, multiplier: float | None) -> Fraction | None:
        """The search's own, in the program's units and few digits."""
        if multiplier is None or not math.isfinite(multiplier):
            return None
        hint = Fraction(multiplier) * self._program.cost_unit / abs(self._program.weight_unit)
        return hint and hint.limit_denominator(math.ceil(2**_HINT_BITS / hint))

    def _ends(self) -> Array:
        instance = self._question.instance
        sides = instance._u, instance._v
        if self._program.problem == "assignment":
            sides = left_and_right(instance)
        return np.asarray(self._program.row_of_vertex[np.column_stack(sides)])
