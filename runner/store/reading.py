"""Reading results folders."""

import os
from collections.abc import Callable, Container, Iterable, Iterator, Sequence

import polars as pl
import pyarrow as pa

from dapfsp.errors import InputError
from runner.messages import warning
from runner.store.folder import Folder
from runner.store.precedence import DECIDING_COLUMNS, one_row_each
from runner.store.scanning import scan
from runner.store.schema import SCHEMA

Location = str | os.PathLike[str]
Warn = Callable[[str], None]


def read_runs(
    locations: Location | Iterable[Location],
    columns: Sequence[str] | None = None,
    *,
    warn: Warn = warning,
) -> pl.DataFrame:
    """The runs in these folders or URIs, each once.

    A damaged file is named through ``warn`` and skipped. A folder without results, or with results
    in a newer format, raises ``InputError``. ``columns`` may include ``file``, a row's file's name.
    """
    given = [locations] if isinstance(locations, str | os.PathLike) else locations
    wanted = list(dict.fromkeys(SCHEMA.names if columns is None else columns))
    needed = [name for name in dict.fromkeys([*wanted, *DECIDING_COLUMNS]) if name != "file"]
    files = [("", SCHEMA.empty_table().select(needed))]
    files += (file for place in given for file in named_files(Folder(place), needed, warn))
    runs = pl.concat(
        pl.DataFrame(table).with_columns(file=pl.lit(name))
        for name, table in files
        if table is not None
    )
    if runs["run_id"].n_unique() < len(runs):
        runs = one_row_each(runs)
    return runs.select(wanted)


def read_files(
    folder: Folder, columns: Sequence[str] | None = None, warn: Warn = warning
) -> Iterator[pa.Table]:
    """The runs of each whole file. While a writer merges files, a run may come twice."""
    return (runs for _, runs in named_files(folder, columns, warn) if runs is not None)


def named_files(
    folder: Folder,
    columns: Sequence[str] | None = None,
    warn: Warn = warning,
    skip: Container[str] = (),
) -> Iterator[tuple[str, pa.Table | None]]:
    """Each file's name and runs. One that is damaged, or named in ``skip``, has no runs."""
    file = None
    with folder.explained("read"):
        for file in scan(folder, columns, lambda name, _: name not in skip):
            if file.damage:
                warn(f"{file.damage}; its runs are left out")
            yield file.name, file.runs
    if file is None:
        raise InputError(f"no results in {folder.location}: it has no runs/*.parquet")
