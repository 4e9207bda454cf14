"""`budgetmatch verify`."""

import argparse
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from budgetmatch._api.verify import verify
from budgetmatch._base.exact_json import to_json
from budgetmatch._cli import SUCCESS
from budgetmatch._cli.reading import add_input_options, amount_from, read_from
from budgetmatch._cli.statement import add_capacity_options, loads_from
from budgetmatch._model.statement import Statement
from budgetmatch._model.wording import TERMS, conditions_in_words, proven_in_words
from budgetmatch._read.source import as_document

if TYPE_CHECKING:
    from budgetmatch._verify.answer import Infeasibility, Verification


def register(commands: Any) -> None:
    parser = commands.add_parser("verify", help="check a result against its input")
    parser.set_defaults(run=_verify)
    add_input_options(parser)
    add = parser.add_argument
    meaning = "from solve --json or --output; none where there is no solution"
    # With nargs="?", no option could stand between the two files.
    add("result", metavar="[RESULT.json]", help=meaning).required = False
    add("--certificate", metavar="FILE", help="from solve --certificate; proves the guarantee")
    add("--budget", metavar="B", help="insist on this budget")
    add("--json", action="store_true", help="print what was checked as JSON")
    add_capacity_options(parser)


def _verify(options: argparse.Namespace) -> int:
    reading = read_from(options)
    budget = amount_from(options, reading, "budget")
    instance, certificate = reading.instance, options.certificate
    capacity = loads_from(options, instance)
    if options.result is None:
        proven = verify(instance, None, certificate, budget=budget, capacity=capacity)
        print(_no_solution(proven, options.json))
        return SUCCESS
    result = as_document(options.result)
    checked = verify(instance, result, certificate, budget=budget, capacity=capacity)
    print(to_json(vars(checked)) if options.json else _in_words(checked, result))
    return SUCCESS


def _no_solution(proven: "Infeasibility", as_json: bool) -> str:
    if as_json:
        conditions = Statement(conditions=proven.conditions).conditions_as_json()
        return to_json(vars(proven) | {"conditions": conditions})
    line = f"Proved      there is no {TERMS[proven.problem].solution}"
    if proven.budget is not None:
        line += f" within the budget of {proven.budget}"
    if proven.conditions:
        line += f" that meets the conditions: {conditions_in_words(proven.conditions)}"
    return line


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
    if (proven := checked.proven_bound) is None:
        remedy = " without --certificate" * (problem != "branching")
        lines.append(f"Not proved  any gap: {claim} is unchecked{remedy}")
        return "\n".join(lines)
    lines.append(f"Proved      {proven_in_words(checked.weight, proven)}")
    if abs(checked.claimed_bound - checked.weight) < abs(proven - checked.weight):
        lines.append(f"Not proved  {claim}, which is tighter and rests on its search")
    return "\n".join(lines)
