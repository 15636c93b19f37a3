"""Writing the page and the files beside it."""

import base64
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

import dapfsp
from dapfsp.errors import InputError
from dapfsp.formats.names import printable
from dapfsp.output import write_bytes, write_text
from runner.analysis.render import render
from runner.analysis.results import Results
from runner.analysis.table import Table
from runner.report.drawing import Chart, house_style
from runner.report.sections import Section, sections


def write_report(
    results: Results, sources: Sequence[str], page: Path, figures: Path | None, tables: Path | None
) -> None:
    """Write ``page``, and each figure and table into the folders that are given."""
    if page.is_dir():
        raise InputError(f"{page} is a folder; give --out a file name, such as report.html")
    with house_style():
        content = sections(results)
        write_text(page, _html(results, sources, content))
        for block in _blocks(content):
            if figures and isinstance(block, Chart):
                for kind in ("pdf", "svg"):
                    write_bytes(figures / f"{block.name}.{kind}", block.image(kind))
            if tables and isinstance(block, Table):
                for suffix, kind in (("tex", "latex"), ("csv", "csv")):
                    write_text(tables / f"{block.name}.{suffix}", f"{render(block, kind)}\n")


def _html(results: Results, sources: Sequence[str], content: Sequence[Section]) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    environment.tests["table"] = lambda block: isinstance(block, Table)
    environment.filters["printable"] = printable
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    template = environment.from_string((files(__package__) / "page.html").read_text("utf-8"))
    return template.render(
        results=results,
        # The answer has said these. Only the tables that are saved as files repeat them.
        news={block for block in content[0].blocks if isinstance(block, str)},
        sources=sources,
        sections=content,
        version=dapfsp.__version__,
        now=datetime.now(UTC),
    )


def _blocks(content: Sequence[Section]) -> Iterator[object]:
    for section in content:
        yield from section.blocks
        yield from _blocks(section.parts)
