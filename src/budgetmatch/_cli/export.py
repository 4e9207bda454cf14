"""`budgetmatch export`."""

import argparse
import warnings
from dataclasses import replace
from typing import Any

from budgetmatch._api.functions import solve
from budgetmatch._base.errors import InfeasibleError, InputError, SolverError
from budgetmatch._cli import SUCCESS
from budgetmatch._cli.outputs import add_output_option, outputs_from, write_each
from budgetmatch._cli.reading import add_input_options, amount_from, read_from
from budgetmatch._cli.statement import add_statement_options, input_files, statement_from
from budgetmatch._model.question import Question
from budgetmatch._model.statement import Statement
from budgetmatch._model.wording import counted


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "export", help="write a matching or assignment question for a general solver"
    )
    parser.set_defaults(run=_export)
    add_output_option(parser, "the model (.mps, .lp)", required=True)
    add_statement_options(parser)
    add_input_options(parser)


def _export(options: argparse.Namespace) -> int:
    from budgetmatch._problems.catalogue import matroid_structure
    from budgetmatch._write.linear_model import linear_model
    from budgetmatch._write.model_files import MODEL_SUFFIXES, write_model

    if options.problem not in ("matching", "assignment"):
        raise InputError(f"export is for the problem matching or assignment, not {options.problem}")
    outputs = outputs_from(options, input_files(options), MODEL_SUFFIXES)
    reading = read_from(options)
    asked: dict[str, Any] = statement_from(options, reading.instance)
    asked["budget"] = amount_from(options, reading, "budget")
    question, comments = Question.of(reading.instance, Statement.checked(**asked)), []
    if options.problem == "assignment":
        matroid_structure(question)  # refuses a graph that has no two sides
    if question.wants_most_edges:
        question, comment = _with_most_pairs(question, asked)
        comments.append(comment)
    model = linear_model(question, comments)
    write_each(outputs, lambda path: write_model(path, model))
    size = f"{counted(len(model.variables), 'variable')}, {counted(len(model.rows), 'constraint')}"
    print(f"Read       {reading.description}\nWrote      {', '.join(options.output)}: {size}")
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
