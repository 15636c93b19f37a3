"""The texts from which the manual's reference is generated miss no parameter and no option."""

import inspect
import re

import pytest
import typer

from runner.cli import app
from tests import surface
from tests.results import command

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("path", [p for p, value in surface.exported().items() if callable(value)])
def test_a_public_docstring_names_every_parameter(path):
    value = surface.exported()[path]
    assert value.__doc__
    if not (inspect.isclass(value) and issubclass(value, Exception)):
        words = re.findall(r"\w+", value.__doc__)
        assert not [name for name in inspect.signature(value).parameters if name not in words]


@pytest.mark.parametrize("name", COMMANDS)
def test_the_help_lists_a_command_uncut_and_explains_its_options(name):
    summary = COMMANDS[name].help.partition("\n")[0]
    assert f"{name} {summary}" in " ".join(command("--help").out.split())
    assert all(parameter.help for parameter in COMMANDS[name].params)
