"""The state of a search, as JSON and back."""

import json
import time
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from .._arrays import Array
from .._numbers import format_number
from .._runtime.journal import Journal
from .._runtime.reducer import Reducer
from .._search.frontier import Frontier
from .._search.ledger import Work
from .._search.node import Node, Scope
from .._search.objective import Objective
from .._search.task import Task
from .._search.trace import Moment, Tangent, Trace
from .._search.tree import prunes
from .._settings import Goal
from .._version import __version__


@dataclass(frozen=True)
class State:
    """Weights and bounds are the search's own totals."""

    instance_checksum: str
    goal: Goal
    checkpoint_every: float
    objective: Objective
    incumbent: Array
    weight: int
    bound: int
    closed_bound: int
    queued: list[Node]
    stacked: list[Node]
    work: Work
    shards: int
    journal: Journal
    tangents: list[Tangent]
    saved_at: float

    def reopen(self, task: Task) -> Reducer:
        """The search where it stood, under the task's goal, which may differ from the saved one."""
        frontier = Frontier(self.queued, self.stacked)
        reducer = Reducer(task, frontier, task.cheapest, self.closed_bound, self.work, self.shards)
        reducer.trace = Trace(self.tangents)
        # Version 0.1.0 could save no edges as a tree. It did so only in place of a tree of the
        # least possible merit, so the saved bounds hold and the cheapest tree does as well.
        if len(self.incumbent):
            reducer.consider(task.evaluate(self.incumbent))
        discarded_too_much = self.closed_bound > task.cutoff(reducer.incumbent.weight)
        needs_longer_guesses = not prunes(task) and task.goal.epsilon < self.goal.epsilon
        if discarded_too_much or needs_longer_guesses or task.goal.strategy != self.goal.strategy:
            # Closed nodes are not kept, so the whole tree opens again, under the proven bound.
            reducer.frontier, reducer.closed_bound = Frontier([Node(self.bound)]), 0
        return reducer


def encode_state(reducer: Reducer, journal: Journal, instance_checksum: str, every: float) -> bytes:
    queued, stacked = reducer.frontier.contents()
    stacked += [node for nodes in reducer.in_flight.values() for node in nodes]
    scopes = {id(node.scope): node.scope for node in queued + stacked if node.scope}
    numbers = {key: number for number, key in enumerate(scopes)}
    goal, ceiling = reducer.task.goal, reducer.task.objective.ceiling
    state = {
        "written_by": __version__,
        "saved_at": time.time(),
        "instance": instance_checksum,
        "budget": format_number(goal.budget),
        "epsilon": format_number(goal.epsilon),
        "strategy": goal.strategy,
        "multiplier_search": goal.multiplier_search,
        "checkpoint_every": min(every, 1e18),
        "denominator": format_number(reducer.task.weight.denominator),
        "ceiling": None if ceiling is None else format_number(ceiling),
        "weight": format_number(reducer.incumbent.weight),
        "bound": format_number(reducer.bound()),
        "closed_bound": format_number(reducer.closed_bound),
        "seconds": journal.seconds,
        "workers": journal.workers,
        "shards": reducer.shards,
        "work": vars(reducer.work),
        "history": [[t, format_number(w), format_number(b)] for t, w, b in journal.history],
        "tangents": [
            [format_number(x), format_number(w), format_number(c)]
            for x, w, c in reducer.trace.tangents
        ],
        "incumbent": reducer.incumbent.elements.tolist(),
        "scopes": [[scope.fixed.tolist(), scope.free.tolist()] for scope in scopes.values()],
        "queued": [_encode_node(node, numbers) for node in queued],
        "stacked": [_encode_node(node, numbers) for node in stacked],
    }
    return json.dumps(state, separators=(",", ":")).encode()


def decode_state(body: bytes) -> State:
    state = json.loads(body)
    scopes = [Scope(*(np.array(part, np.int64) for part in scope)) for scope in state["scopes"]]
    history = [Moment(t, _integer(w), _integer(b)) for t, w, b in state["history"]]
    budget, epsilon = _fraction(state["budget"]), _fraction(state["epsilon"])
    ceiling = state.get("ceiling")
    return State(
        instance_checksum=state["instance"],
        goal=Goal(budget, epsilon, state["strategy"], state.get("multiplier_search", "newton")),
        checkpoint_every=state["checkpoint_every"],
        objective=Objective(_integer(state["denominator"]), ceiling and _integer(ceiling)),
        incumbent=np.array(state["incumbent"], np.int64),
        weight=_integer(state["weight"]),
        bound=_integer(state["bound"]),
        closed_bound=_integer(state["closed_bound"]),
        queued=[_decode_node(node, scopes) for node in state["queued"]],
        stacked=[_decode_node(node, scopes) for node in state["stacked"]],
        work=Work(**state["work"]),
        shards=state["shards"],
        journal=Journal(state["seconds"], state["workers"], history),
        tangents=[
            Tangent(_fraction(multiplier), _integer(weight), _integer(cost))
            for multiplier, weight, cost in state.get("tangents", ())
        ],
        saved_at=state["saved_at"],
    )


def _encode_node(node: Node, scope_numbers: dict[int, int]) -> dict[str, Any]:
    fields = {name: value for name, value in node._asdict().items() if value}
    fields["bound"] = format_number(node.bound)
    if node.scope:
        fields["scope"] = scope_numbers[id(node.scope)]
    if node.multiplier is not None:
        fields["multiplier"] = format_number(node.multiplier)
    return fields


def _decode_node(fields: dict[str, Any], scopes: list[Scope]) -> Node:
    readers: dict[str, Any] = {
        "bound": _integer,
        "guessed": tuple,
        "excluded": tuple,
        "scope": scopes.__getitem__,
        "multiplier": _fraction,
    }
    return Node(**{k: readers[k](v) if k in readers else v for k, v in fields.items()})


def _integer(text: str) -> int:
    return int(Decimal(text))


def _fraction(text: str) -> Fraction:
    top, _, bottom = text.partition("/")
    return Fraction(Decimal(top)) / _integer(bottom or "1")
