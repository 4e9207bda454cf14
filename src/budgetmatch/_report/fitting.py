"""Joins a result to the graph that it was solved on."""

from dataclasses import replace

from .._errors import InputError, VerificationError
from .._instance import Instance
from .._posing import Capacity, posed
from .._result import Result
from .._verify import check_answer
from .curve import contradicts_search


def require_graph_problem(result: Result, name: str) -> None:
    if result.problem == "intersection":
        raise InputError(f"{name} does not fit the result: an intersection has no graph")


def with_graph(result: Result, instance: Instance, capacity: Capacity | None, name: str) -> Result:
    """The result on this instance, which must hold its edges with their totals."""
    require_graph_problem(result, name)
    instance = posed(instance, result.problem, result.minimize, capacity)
    fitted, flaw = replace(result, _instance=instance), None
    try:
        check_answer(instance, vars(result), None, None)
    except VerificationError as error:
        flaw = str(error).split(": ", 1)[1]
    if result.problem == "assignment":
        # A result does not hold its capacities, and an answer can fit wrong ones.
        if flaw is None and contradicts_search(fitted):
            flaw = "it gives another Lagrangian bound than the search found"
        flaw = flaw and f"{flaw}; an assignment needs the capacities that it was solved with"
    if flaw:
        raise InputError(f"{name} does not fit the result: {flaw}")
    return fitted
