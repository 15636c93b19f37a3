"""Writing the page and the files beside it."""

import base64
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import polars as pl
from jinja2 import Environment, StrictUndefined

import dapfsp
from dapfsp.errors import InputError
from dapfsp.formats.names import listed, printable
from dapfsp.system.output import write_bytes, write_text
from runner.analysis.fronts import IS_FRONT
from runner.analysis.loading import with_record_solutions
from runner.analysis.printing.render import render
from runner.analysis.printing.table import Table
from runner.analysis.references import improvements
from runner.analysis.results import Results
from runner.report.drawing import Chart, house_style
from runner.report.repeating import repetitions
from runner.report.sections import Section, sections

MOST_REPETITIONS = 20


class Chapter(NamedTuple):
    """The report on one variant. Its files' names start with ``prefix``."""

    results: Results
    prefix: str
    sections: Sequence[Section]


def write_report(
    results: Results,
    sources: Sequence[str],
    page: Path,
    figures: Path | None,
    tables: Path | None,
    convergence: Sequence[str] = (),
    fronts: Sequence[str] = (),
) -> None:
    """Write ``page``, and each figure and table into the folders that are given.

    The instances named in ``convergence`` and ``fronts`` each get a figure of that kind.
    """
    if page.is_dir():
        raise InputError(f"{page} is a folder; give --out a file name, such as report.html")
    plotted = [
        *_hashes(
            results.instances.filter(~IS_FRONT), convergence, "--convergence", "one objective"
        ),
        *_hashes(results.instances.filter(IS_FRONT), fronts, "--fronts", "several objectives"),
    ]
    results = with_record_solutions(results, sources)
    with house_style():
        content = list(_chapters(results, plotted))
        write_text(page, _html(results, sources, content))
        for prefix, block in ((one.prefix, b) for one in content for b in _blocks(one.sections)):
            if figures and isinstance(block, Chart):
                write_bytes(figures / f"{prefix}{block.name}.pdf", block.image("pdf"))
                write_bytes(figures / f"{prefix}{block.name}.svg", block.svg)
            if tables and isinstance(block, Table):
                for suffix, kind in (("tex", "latex"), ("csv", "csv")):
                    write_text(
                        tables / f"{prefix}{block.name}.{suffix}", f"{render(block, kind)}\n"
                    )


def _hashes(instances: pl.DataFrame, names: Sequence[str], option: str, kind: str) -> list[str]:
    if names and instances.is_empty():
        raise InputError(f"{option} needs runs with {kind}, and no chosen run is of that kind")
    instances = instances.sort("suite", "instance", "instance_hash")
    hashes = []
    for name in names:
        forms = pl.col("instance"), pl.format("{}/{}", "suite", "instance")
        found = instances.filter(pl.any_horizontal(form == name for form in forms))
        if found.is_empty():
            known = instances["instance"].unique(maintain_order=True)
            raise InputError(f"{option}: no chosen run is for {name!r}. Valid: {listed(known)}.")
        hashes += found["instance_hash"].to_list()
    return list(dict.fromkeys(hashes))


def _chapters(results: Results, plotted: Sequence[str]) -> Iterator[Chapter]:
    parts, taken = results.by_variant(), set()
    for number, part in enumerate(parts, start=1):
        words = re.findall("[a-z0-9]+", part.variant_text.lower()[:100])
        prefix = "" if len(parts) == 1 or part.is_ordinary else "-".join([*words, ""])
        if prefix in taken:  # users' names may differ only in signs that a file's name lacks
            prefix += f"{number}-"
        taken.add(prefix)
        yield Chapter(part, prefix, sections(part, plotted))


def _html(results: Results, sources: Sequence[str], content: Sequence[Chapter]) -> str:
    # The table of new best solutions takes the place of the notes that list them.
    said = {
        (prefix, note)
        for part, prefix, _ in content
        for note in improvements(part.own.runs, part.instances, part.methods)
    }

    def is_news(text: str, chapter: Chapter) -> bool:
        """Whether the chapter has not yet said ``text``. From now on it counts as said."""
        count = len(said)
        said.add((chapter.prefix, text))
        return len(said) > count

    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    environment.tests["table"] = lambda block: isinstance(block, Table)
    environment.tests["news"] = is_news
    environment.filters["printable"] = printable
    environment.filters["pieces"] = _pieces
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    template = environment.from_string((files(__package__) / "page.html").read_text("utf-8"))
    benches = repetitions(sources)
    return template.render(
        results=results,
        sources=sources,
        chapters=content,
        repetitions=benches[-MOST_REPETITIONS:],
        earlier=len(benches[:-MOST_REPETITIONS]),
        version=dapfsp.__version__,
        now=datetime.now(UTC),
    )


def _pieces(text: str, after: str) -> list[str]:
    """A name's parts, between which a line may break."""
    return re.split(rf"(?<=[{after}])|(?=[\[#@])", printable(text))


def _blocks(content: Sequence[Section]) -> Iterator[object]:
    for section in content:
        yield from (*section.blocks, *section.spare, *_blocks(section.parts))
