"""Whether some edges are a solution of a problem and meet its conditions, budget aside."""

from collections import Counter

from budgetmatch._base.numbers import quoted
from budgetmatch._model.instance import Instance
from budgetmatch._model.names import called
from budgetmatch._model.question import Question


def flaw_in(question: Question, ends: list[tuple[int, int]]) -> str | None:
    instance, problem = question.instance, question.statement.problem
    labels, capacities = instance._labels, question.capacities
    if problem in ("matching", "assignment"):
        for vertex, count in Counter(end for pair in ends for end in pair).items():
            if capacities is None and count > 1:
                return f"{_name(instance, vertex)} is matched twice"
            if capacities is not None and count > capacities[vertex]:
                name = _name(instance, vertex)
                return f"{name} has {count} edges, at a capacity of {capacities[vertex]}"
        loops = (_name(instance, u) for u, v in ends if u == v)
        return next((f"{name} is paired with itself" for name in loops), None)
    if problem == "branching":
        for vertex, count in Counter(head for _, head in ends).most_common(1):
            if count > 1:
                return f"{count} arcs enter {_name(instance, vertex)}"
    if problem == "tree" and len(ends) < len(labels) - 1:
        return f"its {len(ends)} edges do not span the {len(labels)} vertices"
    return _cycle_in(instance, ends)


def broken_condition(
    question: Question, chosen: list[int], ends: list[tuple[int, int]]
) -> str | None:
    instance, taken = question.instance, set(chosen)
    if question.least is not None:
        loads = Counter(end for pair in ends for end in pair)
        for vertex, least in enumerate(question.least.tolist()):
            if loads[vertex] < least:
                name = _name(instance, vertex)
                return f"{name} has {loads[vertex]} edges, but needs {least}"
    if len(taken) < question.fewest or (question.most is not None and len(taken) > question.most):
        return f"its {len(taken)} edges are not the number that pairs asks for"
    for group in question.required:
        if taken.isdisjoint(group.tolist()):
            return f"it lacks the required pair {quoted(instance._pairs(group)[0])}"
    for at, edge in enumerate(question.forbidden.tolist()):
        if edge in taken:
            pair = instance._pairs(question.forbidden)[at]
            return f"it holds the forbidden pair {quoted(pair)}"
    return None


def _cycle_in(instance: Instance, ends: list[tuple[int, int]]) -> str | None:
    from networkx.utils import UnionFind

    parts: UnionFind[int] = UnionFind()
    for u, v in ends:
        if parts[u] == parts[v]:
            first, second = _name(instance, u), _name(instance, v)
            return f"the edge from {first} to {second} closes a cycle"
        parts.union(u, v)
    return None


def _name(instance: Instance, vertex: int) -> str:
    return quoted(called(instance, [vertex])[0])
