"""Says in the user's words why no budget would do."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import numpy as np

from budgetmatch._base import _kernel
from budgetmatch._base.arrays import NO_EDGES, Array
from budgetmatch._base.errors import InfeasibleError
from budgetmatch._base.numbers import quoted
from budgetmatch._model.question import Question
from budgetmatch._model.wording import TERMS, amount, counted, listed
from budgetmatch._problems.conditioned import Conditioned
from budgetmatch._problems.walks import loads_of


def require_no_clash(question: Question, rules: Conditioned) -> None:
    """The contradictions that show without an oracle."""
    instance, least = question.instance, question.least

    def named(edges: Array) -> list[Any]:
        return instance._pairs(edges) or edges.tolist()

    def clash(reason: str, edges: Array = NO_EDGES) -> InfeasibleError:
        ends = (end for pair in instance._pairs(edges) for end in pair)
        return InfeasibleError(reason=reason, blocking=dict.fromkeys(ends))

    if question.most is not None and question.fewest > question.most:
        fewest, most = amount(question.fewest), amount(question.most)
        raise clash(f"pairs asks for at least {fewest} and at most {most}")
    if least is not None and question.capacities is not None:
        for vertex in np.flatnonzero(least > question.capacities)[:1].tolist():
            label, name = instance._labels[vertex], _asking_for_loads(question)
            # Capacities are held only up to the number of edges.
            if question.capacities[vertex] < len(instance):
                raise InfeasibleError(
                    reason=f"{name} and capacity clash: {quoted(label)} needs {least[vertex]:,}, "
                    f"but has a capacity of {question.capacities[vertex]:,}",
                    blocking=[label],
                )
    required = np.array([group[0] for group in question.required], np.int64)
    if len(both := required[~rules.allowed[required]]):
        raise clash(f"require and forbid clash: both name {listed(named(both))}", both)
    if len(required) and not rules.structure.is_independent(required):
        fits = rules.structure.is_independent
        last = bisect_left(range(len(required)), True, key=lambda at: not fits(required[: at + 1]))
        circuit = required[: last + 1]
        for edge in required[:last]:
            circuit = circuit if fits(fewer := circuit[circuit != edge]) else fewer
        limit = " within its capacity" * (question.capacities is not None)
        solution = TERMS[question.statement.problem].solution
        raise clash(
            f"require names {listed(named(circuit))}, which no {solution} can hold{limit}", circuit
        )


def wrong_size(question: Question, fewest: int, most: int) -> InfeasibleError:
    """`fewest` and `most` are what the other conditions allow."""
    terms = TERMS[question.statement.problem]
    if question.fewest > most:
        asked, fact = (
            f"at least {amount(question.fewest)}",
            f"no {terms.solution} has more than {most:,}",
        )
        others = ("cover", "capacity", "require", "forbid")
    else:
        assert question.most is not None
        asked, fact = (
            f"at most {amount(question.most)}",
            f"every {terms.solution} has at least {fewest:,}",
        )
        others = ("cover", "at_least", "require", "forbid")
    return InfeasibleError(reason=f"pairs asks for {asked}, but {_given(question, others)}{fact}")


def blocked(question: Question, stuck: Array) -> InfeasibleError:
    """`stuck` are vertices whose needs cannot all be met, once the required pairs are chosen."""
    instance, count = question.instance, len(question.instance._labels)
    assert question.least is not None
    required = np.array([group[0] for group in question.required], np.int64)
    taken = loads_of(count, instance._u[required], instance._v[required])
    room = (1 if question.capacities is None else question.capacities) - taken
    is_open = (instance._u != instance._v) & (room[instance._u] > 0) & (room[instance._v] > 0)
    is_open[question.forbidden] = is_open[required] = False
    u, v = instance._u[is_open], instance._v[is_open]
    inside = np.isin(np.arange(count), stuck)
    links = np.bincount(
        np.r_[v[inside[u] & ~inside[v]], u[inside[v] & ~inside[u]]], minlength=count
    )
    who, partners = instance._names(stuck), instance._names(np.flatnonzero(links))
    needs, offers = int((question.least - taken)[stuck].sum()), int(np.minimum(links, room).sum())
    within, blocking = inside[u] & inside[v], who
    if within.any():
        groups = len(np.unique(_kernel.components(count, u[within], v[within])[stuck]))
        fact = f"{listed(who)} are an odd number, and can only pair among themselves"
        if partners:
            blocking = partners
            fact = (
                f"without {listed(partners)}, {listed(who)} fall into {groups:,} groups of odd "
                f"size, and each needs one of those {len(partners):,} as a partner"
            )
    elif not partners:
        fact = f"{listed(who)} cannot be paired with anyone"
    elif question.capacities is None or (needs, offers) == (len(who), len(partners)):
        fact = f"these {len(who):,} ({listed(who)}) can only be paired with "
        fact += (
            f"these {len(partners):,} ({listed(partners)})" if partners[1:] else listed(partners)
        )
    else:
        fact = (
            f"{listed(who)} {'need' if len(who) > 1 else 'needs'} {counted(needs, 'pair')}, but "
            f"can only be paired with {listed(partners)}, with room for {offers:,}"
        )
    given = _given(question, ("require", "forbid"))
    return InfeasibleError(
        reason=f"{_asking_for_loads(question)} cannot be met: {given}{fact}", blocking=blocking
    )


def _asking_for_loads(question: Question) -> str:
    conditions = question.statement.conditions
    return " and ".join(x for x in ("cover", "at_least") if conditions.get(x, "most") != "most")


def _given(question: Question, names: Sequence[str]) -> str:
    asked = [name for name in names if name in question.statement.conditions]
    return f"given {' and '.join(asked)}, " if asked else ""
