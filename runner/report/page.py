"""Writing the page and the files beside it."""

import base64
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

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


class Chapter(NamedTuple):
    """The report on one variant. Its files' names start with ``prefix``."""

    results: Results
    prefix: str
    sections: Sequence[Section]

    @property
    def news(self) -> set[str]:
        """What the answer has said. Only the tables that are saved as files repeat it."""
        return {block for block in self.sections[0].blocks if isinstance(block, str)}


def write_report(
    results: Results, sources: Sequence[str], page: Path, figures: Path | None, tables: Path | None
) -> None:
    """Write ``page``, and each figure and table into the folders that are given."""
    if page.is_dir():
        raise InputError(f"{page} is a folder; give --out a file name, such as report.html")
    with house_style():
        content = list(_chapters(results))
        write_text(page, _html(results, sources, content))
        for name, block in _named_blocks(content):
            if figures and isinstance(block, Chart):
                for kind in ("pdf", "svg"):
                    write_bytes(figures / f"{name}.{kind}", block.image(kind))
            if tables and isinstance(block, Table):
                for suffix, kind in (("tex", "latex"), ("csv", "csv")):
                    write_text(tables / f"{name}.{suffix}", f"{render(block, kind)}\n")


def _chapters(results: Results) -> Iterator[Chapter]:
    parts = results.by_variant()
    for part in parts:
        words = re.findall("[a-z]+", part.variant_text)
        prefix = "" if len(parts) == 1 or part.is_ordinary else "-".join([*words, ""])
        yield Chapter(part, prefix, sections(part))


def _html(results: Results, sources: Sequence[str], content: Sequence[Chapter]) -> str:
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
        sources=sources,
        chapters=content,
        version=dapfsp.__version__,
        now=datetime.now(UTC),
    )


def _named_blocks(content: Sequence[Chapter]) -> Iterator[tuple[str, Chart | Table]]:
    for chapter in content:
        for block in _blocks(chapter.sections):
            if isinstance(block, Chart | Table):
                yield chapter.prefix + block.name, block


def _blocks(content: Sequence[Section]) -> Iterator[object]:
    for section in content:
        yield from section.blocks
        yield from _blocks(section.parts)
