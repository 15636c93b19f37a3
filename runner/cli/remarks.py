"""Showing the readers' notes and warnings as plain lines, in place of Python's warnings."""

import warnings
from functools import cache
from typing import Any

import typer

import dapfsp
from dapfsp import Instance
from dapfsp.errors import InputWarning
from dapfsp.formats.draft import unused_due_dates
from dapfsp.formats.reading import suite_member
from runner.messages import notify


def read_instance(source: str, reading: dict[str, Any]) -> Instance:
    """The instance that a command's argument and options mean."""
    instance = dapfsp.read(source, **reading)
    note_due_dates(source, [instance], reading)
    return instance


def note_due_dates(source: str, instances: list[Instance], reading: dict[str, Any]) -> None:
    """Say so if due dates do not count. A suite's own go unused only by choice."""
    is_by_choice = suite_member(source) and reading.get("tardiness_factor") is None
    dated = [(one.name, one.objective) for one in instances if one.due is not None]
    if (note := unused_due_dates(dated)) and not is_by_choice:
        notify(note)


def show_remarks(context: typer.Context, value: Any) -> Any:
    """Print readers' remarks as plain lines until the command ends.

    It is the callback of an option of each command that reads files, which Typer always calls.
    """
    context.with_resource(warnings.catch_warnings())
    warnings.simplefilter("always", InputWarning)
    usual, once = warnings.showwarning, cache(notify)  # a schedule is checked several times

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        if isinstance(message, InputWarning):
            once(f"{message.label}: {message}")
        else:
            usual(message, *details, **more)

    warnings.showwarning = show
    return value
