"""``runner export``: instances as files."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

import dapfsp
from dapfsp import InputError
from dapfsp.formats.names import file_name
from dapfsp.formats.writing import OUTPUT_FORMATS, check_output_format
from runner.cli import options
from runner.cli.schedule_files import refuse_to_replace
from runner.messages import counted, notify
from runner.sources.selection import select
from runner.sources.shop import InstanceSource

OutFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write to.")]
Format = Annotated[
    str, typer.Option("--format", metavar="NAME", help=f"One of {', '.join(OUTPUT_FORMATS)}.")
]
DEFAULT_FOLDER = Path("instances")


@options.with_reading_options
def export(
    reading: options.Reading,
    instances: Annotated[
        list[str] | None,
        typer.Argument(metavar="INSTANCE", help="Files, folders or suite/name."),
    ] = None,
    suites: options.Suites = None,
    where: options.Where = None,
    limit: options.Limit = None,
    out: OutFolder = DEFAULT_FOLDER,
    output_format: Format = "json",
) -> None:
    """Write instances as JSON, xlsx or CSV, or as LP or MPS models."""
    output_format = check_output_format(output_format)
    sources = select(suites, instances, where, limit, **reading)
    paths = _paths(sources, out, output_format)
    for path in paths:
        refuse_to_replace(path, [Path(given) for given in instances or ()])
    scales = set()
    for source, path in zip(sources, paths, strict=True):
        dapfsp.write(instance := source.load(), path, output_format=output_format)
        scales.add(instance.scale)
        print(path)
    for factor in sorted(scales - {1}):
        notify(
            f"note: the exported times and due dates are the original ones multiplied by {factor}"
        )
    notify(f"wrote {counted(len(paths), 'instance')} to {out}")


def target(folder: Path, name: str, output_format: str) -> Path:
    """Where an instance goes. Its name cannot lead out of ``folder``."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out must be a folder, but {folder} is a file")
    return folder / (file_name(name) + ("" if output_format == "csv" else f".{output_format}"))


def _paths(sources: list[InstanceSource], out: Path, output_format: str) -> list[Path]:
    """A path for each source, different even where the file system ignores case."""

    def key(source: InstanceSource) -> tuple[str, str]:
        return file_name(source.suite).casefold(), file_name(source.name).casefold()

    uses = Counter(map(key, sources))
    by_suite = len({name for _, name in uses}) < len(uses)
    return [
        target(
            out / file_name(source.suite) if by_suite else out,
            source.name if uses[key(source)] == 1 else f"{source.name[:30]}~{source.content_hash}",
            output_format,
        )
        for source in sources
    ]
