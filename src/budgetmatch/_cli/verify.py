"""`budgetmatch verify`."""

import argparse
from typing import Any

from budgetmatch._api.functions import verify
from budgetmatch._base.exact_json import to_json
from budgetmatch._cli import SUCCESS
from budgetmatch._cli.reading import add_input_options, budget_from, read_from
from budgetmatch._cli.statement import add_capacity_options, capacity_from
from budgetmatch._model.wording import TERMS, percent
from budgetmatch._read.source import as_document
from budgetmatch._verify.answer import Verification


def register(commands: Any) -> None:
    parser = commands.add_parser("verify", help="check a result against its input")
    parser.set_defaults(run=_verify)
    add_input_options(parser)
    add = parser.add_argument
    add("result", metavar="RESULT.json", help="from solve --json or --output")
    add("--certificate", metavar="FILE", help="from solve --certificate; proves a bound")
    add("--budget", metavar="B", help="insist that the result is for this budget")
    add("--json", action="store_true", help="print what was checked as JSON")
    add_capacity_options(parser)


def _verify(options: argparse.Namespace) -> int:
    reading = read_from(options)
    budget = None if options.budget is None else budget_from(options, reading)
    result, capacity = as_document(options.result), capacity_from(options, reading.instance)
    checked = verify(
        reading.instance, result, options.certificate, budget=budget, capacity=capacity
    )
    print(
        to_json(vars(checked))
        if options.json
        else _in_words(checked, result.get("problem", "matching"))
    )
    return SUCCESS


def _in_words(checked: Verification, problem: str) -> str:
    name = f"{'an' if problem == 'assignment' else 'a'} {TERMS[problem].solution}"
    lines = [
        f"Verified    {name} of weight {checked.weight}, at a cost of {checked.cost} within "
        f"the budget of {checked.budget}"
    ]
    claim = f"the solver's bound of {checked.claimed_bound}"
    if checked.proven_bound is None or checked.proven_gap is None:
        remedy = " without --certificate" if problem == "matching" else ""
        lines.append(f"Not proved  any gap: {claim} is unchecked{remedy}")
    elif checked.proven_bound == checked.weight:
        lines.append("Proved      it is optimal")
    else:
        lines.append(
            f"Proved      it is within {percent(checked.proven_gap)} of the optimum, which is at "
            f"most {checked.proven_bound}"
        )
        if checked.claimed_bound < checked.proven_bound:
            lines.append(f"Not proved  {claim}, which is tighter and rests on its search")
    return "\n".join(lines)
