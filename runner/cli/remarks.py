"""Showing the readers' notes and warnings as plain lines, in place of Python's warnings."""

import warnings
from typing import Any

import typer

from dapfsp.errors import InputWarning
from runner.messages import notify


def show_remarks(context: typer.Context, value: Any) -> Any:
    """An option's callback, for each command that reads files. It holds until the command ends."""
    context.with_resource(warnings.catch_warnings())
    warnings.simplefilter("always", InputWarning)
    usual = warnings.showwarning

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        if isinstance(message, InputWarning):
            notify(f"{message.label}: {message}")
        else:
            usual(message, *details, **more)

    warnings.showwarning = show
    return value
