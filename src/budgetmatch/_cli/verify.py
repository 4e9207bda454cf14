"""`budgetmatch verify`."""

import argparse
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from budgetmatch._api.functions import verify
from budgetmatch._base.exact_json import to_json
from budgetmatch._cli import SUCCESS
from budgetmatch._cli.reading import add_input_options, amount_from, read_from
from budgetmatch._cli.statement import add_capacity_options, loads_from
from budgetmatch._model.wording import TERMS, percent
from budgetmatch._read.source import as_document

if TYPE_CHECKING:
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
    budget = amount_from(options, reading, "budget")
    result, capacity = as_document(options.result), loads_from(options, reading.instance)
    checked = verify(
        reading.instance, result, options.certificate, budget=budget, capacity=capacity
    )
    print(to_json(vars(checked)) if options.json else _in_words(checked, result))
    return SUCCESS


def _in_words(checked: "Verification", result: Mapping[str, Any]) -> str:
    problem = result.get("problem", "matching")
    name = f"{'an' if problem == 'assignment' else 'a'} {TERMS[problem].solution}"
    within = "" if checked.budget is None else f" within the budget of {checked.budget}"
    lines = [f"Verified    {name} of weight {checked.weight}, at a cost of {checked.cost}{within}"]
    if conditions := result.get("conditions"):
        lines.append(f"Verified    its conditions: {', '.join(conditions)}")
    if "total" in (conditions or ()):
        return "\n".join(lines)
    claim = f"the solver's bound of {checked.claimed_bound}"
    if checked.proven_bound is None or checked.proven_gap is None:
        remedy = (
            " without --certificate"
            if problem == "matching" and not (conditions or result.get("minimize"))
            else ""
        )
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
