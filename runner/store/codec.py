"""Runs to Parquet bytes and back."""

from collections.abc import Callable, Sequence
from functools import cache

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from dapfsp.errors import InputError
from runner.store.integrity import (
    check_against_footer,
    check_columns,
    verify_checksum,
    with_checksum,
)
from runner.store.schema import FORMAT_VERSION, SCHEMA
from runner.store.upgrading import filled

_OUTDATED = {b"outdated": b""}


class DamagedFile(Exception):
    """A file of runs is cut off or corrupt. The message names the file."""


def encode(runs: pa.Table) -> pa.Buffer:
    """A Parquet file with checksums, so that a flipped bit cannot become a wrong number."""
    sink = pa.BufferOutputStream()
    runs = runs.replace_schema_metadata()
    pq.write_table(runs, sink, compression="zstd", write_page_checksum=True)
    return pa.py_buffer(with_checksum(sink.getvalue().to_pybytes()))


def decode(content: pa.Buffer, name: str, columns: Sequence[str] | None = None) -> pa.Table:
    """These columns of a file, in the schema's types. By default all, even unknown ones."""
    try:
        is_verified = verify_checksum(content.to_pybytes())
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        present = file.schema_arrow.names
        if "format_version" in present:
            _refuse_newer(file.read(["format_version"], use_threads=False)[0], name)
        check_columns(present)
        if not is_verified:
            check_against_footer(file.read(use_threads=False), file.metadata)
        wanted = list(dict.fromkeys(SCHEMA.names + present if columns is None else columns))
        stored = _reader(file, wanted)
        runs = pa.table({column: filled(column, stored) for column in wanted})
        is_current = all(
            c in present and runs[c].null_count == stored(c).null_count for c in wanted
        )
        return runs if is_current else runs.replace_schema_metadata(_OUTDATED)
    except (InputError, MemoryError):
        raise
    except (OSError, ValueError, TypeError, pa.ArrowException) as error:
        cause = " ".join(str(error).split())
        raise DamagedFile(f"{name} is damaged ({cause:.160})") from None


def is_outdated(decoded: pa.Table) -> bool:
    """Whether the file is from an older release, so that ``decode`` had to fill in columns."""
    return decoded.schema.metadata == _OUTDATED


def _reader(file: pq.ParquetFile, wanted: Sequence[str]) -> Callable[[str], pa.ChunkedArray]:
    """What gives a column by its name. Those not ``wanted`` are read only if they are asked for."""
    present = file.schema_arrow.names
    table = file.read([column for column in wanted if column in present], use_threads=False)

    @cache
    def stored(column: str) -> pa.ChunkedArray:
        if column not in present:
            return pa.chunked_array([pa.nulls(file.metadata.num_rows, SCHEMA.field(column).type)])
        values = (table if column in wanted else file.read([column], use_threads=False))[column]
        return values.cast(SCHEMA.field(column).type) if column in SCHEMA.names else values

    return stored


def _refuse_newer(versions: pa.ChunkedArray, name: str) -> None:
    newest = pc.max(versions).as_py() or 0
    if newest > FORMAT_VERSION:
        raise InputError(
            f"{name} has format_version {newest}, newer than the {FORMAT_VERSION} that this "
            "release reads: upgrade dapfsp"
        )
