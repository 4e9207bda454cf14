"""`budgetmatch export`."""

import argparse
import warnings
from dataclasses import replace
from typing import Any

from budgetmatch._api.functions import solve
from budgetmatch._base.errors import InfeasibleError, InputError, SolverError
from budgetmatch._cli import SUCCESS
from budgetmatch._cli.reading import add_input_options, budget_from, read_from
from budgetmatch._cli.statement import add_statement_options, input_files, statement_from
from budgetmatch._model.question import Question
from budgetmatch._model.statement import Statement
from budgetmatch._model.wording import counted
from budgetmatch._write.files import checked_output


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "export", help="write a matching or assignment question for a general solver"
    )
    parser.set_defaults(run=_export)
    add = parser.add_argument
    add("--budget", metavar="B", help="the most that the chosen edges may cost (default: no limit)")
    add("--output", metavar="MODEL", required=True, help="the file to write: .mps or .lp")
    add_statement_options(parser)
    add_input_options(parser)


def _export(options: argparse.Namespace) -> int:
    from budgetmatch._problems.catalogue import matroid_structure
    from budgetmatch._write.linear_model import linear_model
    from budgetmatch._write.model_files import MODEL_SUFFIXES, write_model

    if options.problem not in ("matching", "assignment"):
        raise InputError(f"export is for the problem matching or assignment, not {options.problem}")
    output = checked_output(options.output, input_files(options), MODEL_SUFFIXES)
    reading = read_from(options)
    asked: dict[str, Any] = statement_from(options, reading.instance)
    asked["budget"] = budget_from(options, reading)
    question, comments = Question.of(reading.instance, Statement.checked(**asked)), []
    if options.problem == "assignment":
        matroid_structure(question)  # refuses a graph that has no two sides
    if question.wants_most_edges:
        question, comment = _with_most_pairs(question, asked)
        comments.append(comment)
    model = linear_model(question, comments)
    try:
        write_model(output, model)
    except OSError as error:
        raise SolverError(f"cannot write {options.output}: {error.strerror}") from None
    size = f"{counted(len(model.variables), 'variable')}, {counted(len(model.rows), 'constraint')}"
    print(f"Read       {reading.description}\nWrote      {options.output}: {size}")
    for comment in comments:
        print(f"Note       {comment}")
    return SUCCESS


def _with_most_pairs(question: Question, asked: dict[str, Any]) -> tuple[Question, str]:
    """A model has one objective, so the count is settled first. It is exact at any epsilon."""
    try:
        # Whatever the conditions warn of has been said once.
        with warnings.catch_warnings(action="ignore"):
            result = solve(question.instance, **asked, epsilon=0.99, workers=1)
    except InfeasibleError:
        return question, "No number of pairs meets the conditions, so cover most fixes none."
    if result.stop_reason != "finished":
        raise SolverError("stopped before the most pairs were known; no model is written")
    count = len(result.indices)
    comment = f"For cover most, the row pairs is fixed at {count}: no solution has more."
    return replace(question, fewest=count, most=count), comment
