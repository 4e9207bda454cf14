"""`budgetmatch verify`."""

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from budgetmatch._api.verify import verify
from budgetmatch._base.exact_json import to_json
from budgetmatch._cli import SUCCESS
from budgetmatch._cli.reading import add_input_options, amount_from, read_from
from budgetmatch._cli.statement import add_capacity_options, loads_from
from budgetmatch._model.statement import Statement
from budgetmatch._model.wording import TERMS, conditions_in_words, proven_in_words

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
        print(_as_json(proven) if options.json else _no_solution(proven))
        return SUCCESS
    checked = verify(instance, options.result, certificate, budget=budget, capacity=capacity)
    print(_as_json(checked) if options.json else "\n".join(_in_words(checked)))
    return SUCCESS


def _as_json(outcome: "Verification | Infeasibility") -> str:
    conditions = Statement(conditions=outcome.conditions).conditions_as_json()
    return to_json(vars(outcome) | {"conditions": conditions})


def _no_solution(proven: "Infeasibility") -> str:
    line = f"Proved      there is no {TERMS[proven.problem].solution}"
    if proven.budget is not None:
        line += f" within the budget of {proven.budget}"
    if proven.conditions:
        words = conditions_in_words(proven.conditions, with_labels=True)
        line += f" that meets the conditions: {words}"
    return line


def _in_words(checked: "Verification") -> Iterator[str]:
    terms = TERMS[checked.problem]
    name = f"{'an' if checked.problem == 'assignment' else 'a'} {terms.solution}"
    # Where the weight is prescribed, all solutions are equally good, and no bound is at issue.
    is_exact = "total" in checked.conditions
    best = f"the {'lightest' if checked.minimize else 'heaviest'} {terms.solution}"
    sought = f"{name} of an exact weight" if is_exact else best
    within = "" if checked.budget is None else f" within the budget of {checked.budget}"
    below = ", under the conditions below" * bool(checked.conditions or checked.unproven_conditions)
    yield f"Question    {sought}{within or ', with no budget'}{below}"
    yield f"Verified    {name} of weight {checked.weight}, at a cost of {checked.cost}{within}"
    if checked.conditions:
        words = conditions_in_words(checked.conditions, with_labels=True)
        yield f"Verified    its conditions: {words}"
    if checked.unproven_conditions:
        yield (
            f"Not proved  {conditions_in_words(checked.unproven_conditions)}: "
            f"a solution with more {terms.part}s is not ruled out without --certificate"
        )
    if not is_exact:
        yield from _bound_in_words(checked)


def _bound_in_words(checked: "Verification") -> Iterator[str]:
    claim = f"the solver's bound of {checked.claimed_bound}"
    if (proven := checked.proven_bound) is None:
        remedy = " without --certificate" * (checked.problem != "branching")
        yield f"Not proved  any gap: {claim} is unchecked{remedy}"
        return
    yield f"Proved      {proven_in_words(checked.weight, proven)}"
    if abs(checked.claimed_bound - checked.weight) < abs(proven - checked.weight):
        yield f"Not proved  {claim}, which is tighter and rests on its search"
