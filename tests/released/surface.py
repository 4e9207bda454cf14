"""Describes the public surface of whichever budgetmatch is imported, as plain JSON values."""

import argparse
import contextlib
import csv
import inspect
import io
import json
import shutil
from pathlib import Path
from unittest import mock

import budgetmatch as bm
from budgetmatch._cli.main import main

# Users get these from functions and `from_` methods; their constructors take private parts.
NOT_CONSTRUCTED = ("Instance", "Result")
PROTOCOLS = ("__len__", "_repr_html_")
JSON_KINDS = {bool: "boolean", int: "number", float: "number", str: "string", type(None): "null"}


def command(line, status=0):
    """What the command prints. A `status` of None accepts both finishing and stopping early."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        outcome = main(line.split())
    assert outcome in ((0, 3) if status is None else (status,)), f"`{line}` exits with {outcome}"
    return printed.getvalue()


def answer(line, status=0):
    return json.loads(command(f"{line} --json", status))


def rows_of(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def parameters(function):
    return [
        {"name": p.name, "kind": p.kind.name}
        | ({} if p.default is p.empty else {"default": str(p.default)})
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def public_attributes(thing):
    return [name for name in dir(thing) if not name.startswith("_") or name in PROTOCOLS]


def exported():
    modules = bm, bm.matroids, bm.plots
    return {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}


def is_exception(thing):
    return inspect.isclass(thing) and issubclass(thing, BaseException)


def signatures():
    found = {}
    for name, thing in exported().items():
        if is_exception(thing):
            if inspect.isfunction(thing.__init__):
                found[name] = parameters(thing)
        elif inspect.isclass(thing):
            if thing.__name__ not in NOT_CONSTRUCTED:
                found[name] = parameters(thing)
            for attribute in public_attributes(thing):
                if callable(method := getattr(thing, attribute)):
                    found[f"{name}.{attribute}"] = parameters(method)
        elif callable(thing):
            found[name] = parameters(thing)
    return found


def exception_bases():
    return {
        name: [base.__name__ for base in thing.__mro__[1:-1]]
        for name, thing in exported().items()
        if is_exception(thing)
    }


def attributes():
    path = bm.Instance.from_arrays(["a", "b"], ["b", "c"], [4, 7], [2, 3])
    result = bm.solve(path, 3, workers=1)
    things = {
        "Instance": path,
        "Result": result,
        "Result.stats": result.stats,
        "verify()": bm.verify(path, result),
        "InfeasibleError": bm.InfeasibleError(1),
        "a matroid": bm.matroids.UniformMatroid(2, 1),
    }
    inherited = set(dir(Exception))
    return {
        name: [each for each in public_attributes(thing) if each not in inherited]
        for name, thing in things.items()
    }


def parser_for(*arguments):
    """The parser that `main` builds, caught as it is about to parse."""
    catch = mock.patch.object(
        argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
    )
    with catch as parse, contextlib.suppress(SystemExit):
        main(list(arguments))
    return parse.call_args.args[0]


def subcommands(parser):
    (action,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    return action.choices


def command_line(parser):
    def described(action):
        return {
            "nargs": action.nargs,
            "required": action.required,
            "default": None if action.default is None else str(action.default),
            "choices": action.choices and list(action.choices),
        }

    actions = parser._actions
    return {
        "positionals": [described(action) for action in actions if not action.option_strings],
        "flags": {flag: described(action) for action in actions for flag in action.option_strings},
    }


def command_lines():
    top = parser_for("--help")
    return {"budgetmatch": command_line(top)} | {
        name: command_line(subcommands(parser_for(name))[name]) for name in subcommands(top)
    }


def key_paths(value, path=""):
    """Such as `.stats.seconds: number` and `.edges[][]: string`."""
    if isinstance(value, dict):
        return {found for key in value for found in key_paths(value[key], f"{path}.{key}")}
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, f"{path}[]")}
    return {f"{path}: {JSON_KINDS[type(value)]}"}


def outputs(release):
    """The JSON keys and the CSV columns. This writes in the current folder."""
    shutil.copytree(release / "sweep", "stopped")
    Path("edges.csv").write_text("u,v,weight,cost\na,b,4,2\nb,c,7,3\nc,d,4,2\n")
    solve = "solve edges.csv --budget 4 --workers 1"
    sweep = "sweep trees.toml --out trees --workers 1"
    # No tree fits a budget of 1, which gives a failure. Dropping a budget retires its row.
    experiment = 'problem = "tree"\nbudgets = {}\n[[instances]]\nfiles = ["edges.csv"]\n'
    Path("trees.toml").write_text(experiment.format([1, 7, 8]))
    documents = {
        "solve": answer(f"{solve} --checkpoint run --certificate duals.json --output result.json"),
        "solve --output": json.loads(Path("result.json").read_text()),
        "resume": answer("resume run --workers 1 --output resume.csv"),
        "status of a checkpoint": answer("status run"),
        "verify": answer("verify edges.csv result.json --certificate duals.json"),
        "frontier": answer("frontier edges.csv --checkpoint front --output frontier.csv"),
        "status of a frontier": answer("status front"),
        "solve with conditions": answer(f"{solve} --cover all --pairs 1:2 --minimize"),
        "exact": answer("exact edges.csv --total 8"),
        "sweep": answer(sweep, status=1),
        "status of a sweep": answer("status trees"),
        "status of a stopped sweep": answer("status stopped/out"),
    }
    command(f"{solve} --output solve.csv")
    with contextlib.redirect_stderr(io.StringIO()):
        command(f"{solve} --pairs 3 --certificate none.json", status=2)
    documents["verify of no solution"] = answer("verify edges.csv --certificate none.json")
    Path("generate.csv").write_text(command("generate sparse-uniform-6"))
    Path("trees.toml").write_text(experiment.format([7]))
    with contextlib.redirect_stderr(io.StringIO()):
        command(sweep)
    tables = "solve", "resume", "frontier", "generate", "trees/results", "trees/retired"
    return {
        "json_keys": {name: sorted(key_paths(value)) for name, value in documents.items()},
        "csv_columns": {name: list(rows_of(f"{name}.csv")[0]) for name in tables},
    }


def surface(release, scratch):
    with contextlib.chdir(scratch):
        written = outputs(release)
    return {
        "names": sorted(exported()),
        "signatures": signatures(),
        "exception_bases": exception_bases(),
        "attributes": attributes(),
        "commands": command_lines(),
        **written,
    }
