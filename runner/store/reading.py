"""Reading results folders."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence

import polars as pl
import pyarrow as pa

from dapfsp.errors import InputError
from runner.messages import notify
from runner.store.codec import DamagedFile, decode
from runner.store.folder import Folder
from runner.store.schema import SCHEMA

Location = str | os.PathLike[str]
Warn = Callable[[str], None]


def warning(message: str) -> None:
    """Warn on standard error."""
    notify(f"warning: {message}")


def read_runs(
    locations: Location | Iterable[Location],
    columns: Sequence[str] | None = None,
    *,
    warn: Warn = warning,
) -> pl.DataFrame:
    """The runs in these folders or URIs, each once: of two rows for one run, the later.

    A damaged file is named through ``warn`` and skipped. A folder without results, or with results
    in a newer format, raises ``InputError``.
    """
    given = [locations] if isinstance(locations, str | os.PathLike) else locations
    wanted = list(dict.fromkeys(SCHEMA.names if columns is None else columns))
    needed = list(dict.fromkeys([*wanted, "run_id", "started_at"]))
    frames = [
        pl.DataFrame(table) for place in given for table in read_files(Folder(place), needed, warn)
    ]
    runs = pl.concat([pl.DataFrame(SCHEMA.empty_table().select(needed)), *frames])
    if runs["run_id"].n_unique() < len(runs):
        runs = runs.sort("started_at", maintain_order=True)
        runs = runs.unique("run_id", keep="last", maintain_order=True)
    return runs.select(wanted)


def result_files(folder: Folder) -> list[str]:
    """The names of a folder's files. A folder without any raises ``InputError``."""
    with folder.explained("read"):
        names = list(folder.files())
    if not names:
        raise InputError(f"no results in {folder.location}: it has no runs/*.parquet")
    return names


def read_files(
    folder: Folder,
    columns: Sequence[str] | None = None,
    warn: Warn = warning,
    names: Sequence[str] | None = None,
) -> Iterator[pa.Table]:
    """Each whole file of a folder, or of these ``names`` in it."""
    for name in names or result_files(folder):
        with folder.explained("read"):
            content = folder.read(name)
        try:
            yield decode(content, folder.describe(name), columns)
        except DamagedFile as damage:
            warn(f"{damage}; its runs are left out")
