"""The entry point for a perfect matching of an exact weight."""

import os
from contextlib import closing, suppress

from budgetmatch._api.inputs import Graph, as_instance
from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import Number, count_option
from budgetmatch._base.stopping import CTRL_C, Stopper
from budgetmatch._model.instance import Instance
from budgetmatch._model.question import Question
from budgetmatch._model.result import Result
from budgetmatch._model.settings import seconds_option
from budgetmatch._model.statement import Statement
from budgetmatch._run.progress import wants_bar
from budgetmatch._run.stops import stoppable


def exact_matching(
    graph: Graph,
    total: Number,
    *,
    weight: str = "weight",
    seed: int = 0,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Find a perfect matching whose weight is exactly `total`. Costs are ignored.

    The budgeted search goes first. Where it stalls, a randomised algebraic algorithm decides, in
    O(n^3 D) time for n vertices and D steps from the lightest perfect matching to the heaviest.
    That needs the extra `exact`. A matching that is returned has been checked exactly.

    Args:
        graph: As for `solve`. Weights may be negative or decimal.
        total: What the chosen edges must weigh together.
        weight: The column or edge attribute that holds the weight.
        seed: For the algebra's random numbers. The same seed gives the same answer.
        time_limit: Seconds after which to stop.
        progress: Whether long runs show a bar; by default they do on a terminal.

    Raises:
        InfeasibleError: There is none. Its `error_probability` is 0, or at most 1e-12.
        InputError: The data or an option is not valid, or the question is out of reach.
        SolverError: The time limit or Ctrl-C came before the answer.

    Examples:
        >>> square = Instance.from_arrays(list("abcd"), list("bcda"), weight=[1, 5, 2, -1])
        >>> exact_matching(square, 4).edges
        [('b', 'c'), ('d', 'a')]
    """
    # Loaded on first use, to keep the package quick to import.
    from budgetmatch._exact.decide import decide
    from budgetmatch._exact.progress import Progress

    if total is None:
        raise InputError("total must be a number, got None")
    statement = Statement.checked("matching", False, None, cover="all", total=total)
    seed, stopper = count_option("seed", seed), Stopper(seconds_option("time_limit", time_limit))
    question = Question.of(_instance_of(graph, weight), statement)
    shown = Progress(stopper.poll, wants_bar(progress))
    with closing(shown):
        return stoppable(lambda: decide(question, seed, shown), stopper, CTRL_C)


def _instance_of(graph: object, weight: str) -> Instance:
    """Valid costs are kept, because `verify` adds them up. Others must not stand in the way."""
    if isinstance(graph, str | os.PathLike):
        return as_instance(graph, weight, "cost", needs_costs=False)
    with suppress(InputError):
        return as_instance(graph, weight, "cost", needs_costs=False)
    return as_instance(graph, weight, "", needs_costs=False)
