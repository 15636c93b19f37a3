"""The public surface as JSON. `python -P tests/surface.py` records it for a new release."""

import dataclasses
import inspect
import json
import re
from importlib import import_module
from itertools import count

import typer

from runner.cli import app

PUBLIC_MODULES = (
    "dapfsp",
    "dapfsp.formats",
    "dapfsp.toolkit",
    "dapfsp.solvers.milp.export",
    "runner",
)


def exported():
    """Every name in the modules' ``__all__``, by its full path."""
    loaded = map(import_module, PUBLIC_MODULES)
    return {f"{m.__name__}.{name}": getattr(m, name) for m in loaded for name in m.__all__}


def parameters(function):
    """One ``name kind default`` for each parameter. A required one has no default."""
    return [
        f"{p.name} {p.kind.name}" + ("" if p.default is p.empty else f" {p.default!r}")
        for p in inspect.signature(function).parameters.values()
    ]


def members(kind):
    """A class's public attributes, each with its parameters if it is a method."""
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    names = {*vars(kind), *fields, *inspect.get_annotations(kind)}
    values = {name: getattr(kind, name, None) for name in sorted(names) if name[0] != "_"}
    return {name: parameters(value) if callable(value) else [] for name, value in values.items()}


def describe(value):
    if inspect.isclass(value) and issubclass(value, Exception):
        return {"bases": [base.__name__ for base in value.__mro__]}
    if inspect.isclass(value):
        return {"parameters": parameters(value), "members": members(value)}
    return {"parameters": parameters(value)} if callable(value) else {"items": list(value)}


def allows(parameter, context):
    """What a command line may rely on. A later release may add to the list."""
    default = getattr(parameter.default, "value", parameter.default)
    usage = parameter.get_help_record(context)
    choices = usage and re.search(r"<(\S+\|\S+)>", usage[0])
    return [
        "flag" if getattr(parameter, "is_flag", False) else f"takes {parameter.nargs}",
        *["repeats"] * parameter.multiple,
        *[f"default {default}"] * (not parameter.required),
        *(choices[1].split("|") if choices else []),
    ]


def commands():
    """Each command's options by name, and its arguments by position."""
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        context, position = typer.Context(command), map(str, count(1))
        found[name] = {
            word if word.startswith("-") else next(position): allows(parameter, context)
            for parameter in command.params
            for word in parameter.opts
        }
    return found


if __name__ == "__main__":
    names = {path: describe(value) for path, value in exported().items()}
    print(json.dumps({"names": names, "commands": commands()}, indent=1))
