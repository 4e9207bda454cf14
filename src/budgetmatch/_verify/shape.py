"""Whether some edges are a solution of a problem and meet its conditions, budget aside."""

from collections import Counter

from budgetmatch._model.instance import Instance
from budgetmatch._model.question import Question


def flaw_in(question: Question, ends: list[tuple[int, int]]) -> str | None:
    instance, problem = question.instance, question.statement.problem
    labels, capacities = instance._labels, question.capacities
    if problem in ("matching", "assignment"):
        for vertex, count in Counter(end for pair in ends for end in pair).items():
            if capacities is None and count > 1:
                return f"{labels[vertex]!r} is matched twice"
            if capacities is not None and count > capacities[vertex]:
                return (
                    f"{labels[vertex]!r} has {count} edges, at a capacity of {capacities[vertex]}"
                )
        return next((f"{labels[u]!r} is paired with itself" for u, v in ends if u == v), None)
    if problem == "branching":
        for vertex, count in Counter(head for _, head in ends).most_common(1):
            if count > 1:
                return f"{count} arcs enter {labels[vertex]!r}"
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
                return f"{instance._labels[vertex]!r} has {loads[vertex]} edges, but needs {least}"
    if len(taken) < question.fewest or (question.most is not None and len(taken) > question.most):
        return f"its {len(taken)} edges are not the number that pairs asks for"
    for group in question.required:
        if taken.isdisjoint(group.tolist()):
            return f"it lacks the required pair {instance._pairs(group)[0]!r}"
    for at, edge in enumerate(question.forbidden.tolist()):
        if edge in taken:
            return f"it holds the forbidden pair {instance._pairs(question.forbidden)[at]!r}"
    return None


def _cycle_in(instance: Instance, ends: list[tuple[int, int]]) -> str | None:
    from networkx.utils import UnionFind

    parts: UnionFind[int] = UnionFind()
    for u, v in ends:
        if parts[u] == parts[v]:
            return (
                f"the edge from {instance._labels[u]!r} to {instance._labels[v]!r} closes a cycle"
            )
        parts.union(u, v)
    return None
