"""Builds the manual as a site, with Sphinx. The pages stay plain Markdown.

The README becomes the first page, and its table of pages the menu. The help texts of the commands,
the solvers' options and the docstrings of the public names are added to their pages.
"""

import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import typer
from typer.testing import CliRunner

import dapfsp
from dapfsp.toolkit.handles import Handle
from runner.cli import app

project, release = "dapfsp", dapfsp.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_show_copyright, html_copy_source = "furo", False, False
html_title = f"dapfsp {release}"
myst_heading_anchors = 3
smartquotes = False  # it would turn the two hyphens of an option into a dash
highlight_language = "text"
autodoc_typehints, autodoc_member_order, napoleon_use_ivar = "description", "bysource", True
toc_object_entries_show_parents = "hide"

MODULES = "dapfsp", "runner", "dapfsp.toolkit", "dapfsp.formats", "dapfsp.solvers.milp.export"


def first_page() -> Iterator[str]:
    readme = (Path(__file__).parents[1] / "README.md").read_text("utf-8")
    yield re.sub(r"\]\((?!#|https?:)", "](../", readme).replace("](../docs/", "](")
    for caption, rows in re.findall(r"^\| \*\*(.+?)\*\*(.*(?:\n\| \|.*)*)", readme, re.MULTILINE):
        pages = re.findall(r"\(docs/([\w-]+)\.md\)", rows)
        yield "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"])


def commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        context = typer.Context(command, info_name=f"runner {name}", terminal_width=88)
        yield f"## runner {name}\n\n```\n{command.get_help(context)}\n```"


def solver_options() -> Iterator[str]:
    yield f"## Options\n\n```\n{CliRunner().invoke(app, ['solvers']).output}```"


def constructor(kind: type) -> str:
    """The parameters of ``__init__``, where Sphinx would show those of an inherited ``__new__``."""
    if not issubclass(kind, Handle):
        return ""
    _, *parameters = inspect.signature(kind.__init__).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def python_names() -> Iterator[str]:
    for module in map(import_module, MODULES):
        yield f"## {module.__name__}"
        lines = [f".. currentmodule:: {module.__name__}"]
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isclass(value):
                lines.append(f".. autoclass:: {name}{constructor(value)}\n   :members:")
            elif not callable(value):
                lines.append(f".. data:: {name}\n   :value: {value!r}")
            elif module is not dapfsp and value is getattr(dapfsp, name, None):
                lines.append(f".. function:: {name}\n\n   This is :func:`dapfsp.{name}`.")
            else:
                lines.append(f".. autofunction:: {name}")
        yield "\n\n".join(["```{eval-rst}", *lines, "```"])


def complete(sphinx: Any, page: str, source: list[str]) -> None:
    own = "" if page == "index" else source[0].replace("](../README.md", "](index.md")
    parts = {
        "index": first_page,
        "commands": commands,
        "python": python_names,
        "solvers": solver_options,
    }
    added = parts.get(page, list)
    source[0] = "\n\n".join([own, *added()]).replace("```csv\n", "```text\n")


def setup(sphinx: Any) -> None:
    sphinx.connect("source-read", complete)
