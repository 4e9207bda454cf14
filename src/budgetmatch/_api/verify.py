"""`verify`. The checker is loaded on first use."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, overload

from budgetmatch._api.inputs import Graph, as_instance
from budgetmatch._base.errors import InputError
from budgetmatch._base.numbers import Number, exact_option
from budgetmatch._model.conditions import Loads
from budgetmatch._model.result import Result
from budgetmatch._model.result_schema import question_of, result_as_json
from budgetmatch._read.source import as_document, load

if TYPE_CHECKING:
    from budgetmatch._verify.answer import Infeasibility, Verification

_Document = Mapping[str, Any] | str | os.PathLike[str]


@overload
def verify(
    graph: Graph,
    result: Result | _Document,
    certificate: _Document | None = None,
    *,
    budget: Number | None = None,
    capacity: Loads | None = None,
    weight: str = "weight",
    cost: str = "cost",
) -> "Verification": ...
@overload
def verify(
    graph: Graph,
    result: None = None,
    certificate: _Document | None = None,
    *,
    budget: Number | None = None,
    capacity: Loads | None = None,
    weight: str = "weight",
    cost: str = "cost",
) -> "Infeasibility": ...
def verify(
    graph: Graph,
    result: Result | _Document | None = None,
    certificate: _Document | None = None,
    *,
    budget: Number | None = None,
    capacity: Loads | None = None,
    weight: str = "weight",
    cost: str = "cost",
) -> "Verification | Infeasibility":
    """Check, exactly and without the solver, that a result meets its budget and conditions.

    `result` and `certificate` may be JSON files. With a certificate, a bound on the optimum is
    proven too. Without a result, the certificate must prove that there is no solution, and the
    `problem`, `conditions` and `budget` for which it does are returned.

    `budget` insists on that budget. A result holds its conditions; `capacity` replaces the one
    there, and is needed for results of version 0.1.0.

    Raises:
        VerificationError: The result or the certificate does not hold.
    """
    from budgetmatch._verify.answer import check_answer, check_infeasibility

    wanted = None if budget is None else exact_option("budget", budget)
    answer = {} if result is None else _as_answer(result)
    instance = as_instance(graph, weight, cost, answer.get("budget") is not None)
    proof = None if certificate is None else _as_certificate(certificate, len(instance))
    if result is not None:
        return check_answer(question_of(answer, instance, capacity=capacity), answer, proof, wanted)
    if proof is None or not isinstance(proof.get("question"), Mapping):
        raise InputError("verify needs a result, or a certificate that there is no solution")
    question = question_of(proof["question"], instance, capacity=capacity)
    return check_infeasibility(question, proof, wanted)


def _as_answer(result: Result | _Document) -> Mapping[str, Any]:
    answer = result_as_json(result) if isinstance(result, Result) else as_document(result)
    if "format" in answer:
        raise InputError("a certificate stands in place of the result; give it as the certificate")
    return answer


def _as_certificate(given: _Document, edges: int) -> Mapping[str, Any]:
    from budgetmatch._verify.steps import most_bytes, reject

    if isinstance(given, Mapping):
        return given
    source = load(given)
    # Version 0.1.0 had no limit.
    is_large = len(source.content) > most_bytes(edges)
    if not is_large or source.content.startswith(b'{"format": 1,'):
        document = as_document(source)
        # A later key of the same name overrides the first.
        if not is_large or document.get("format") == 1:
            return document
    reject(f"it is larger than the limit of {most_bytes(edges) / 10**6:g} MB")
