"""Runs to Parquet bytes and back."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from dapfsp.errors import InputError
from runner.store.schema import FORMAT_VERSION, SCHEMA

_REQUIRED = {"run_id", "instance_hash", "solver", "status", "started_at", "format_version"}


class DamagedFile(Exception):
    """Bytes that are no whole file of runs. The message names the file."""


def encode(runs: pa.Table) -> pa.Buffer:
    """A Parquet file with checksums, so that a flipped bit cannot become a wrong number."""
    sink = pa.BufferOutputStream()
    pq.write_table(runs, sink, compression="zstd", write_page_checksum=True)
    return sink.getvalue()


def decode(content: pa.Buffer, name: str, columns: Sequence[str] | None = None) -> pa.Table:
    """These columns of a file, in the schema's types. By default all, a later release's too."""
    try:
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        present = file.schema_arrow.names
        if "format_version" in present:
            _refuse_newer(file.read(["format_version"], use_threads=False)[0], name)
        if missing := _REQUIRED.difference(present):
            raise pa.ArrowInvalid(f"it has no column {min(missing)}")
        wanted = list(dict.fromkeys(SCHEMA.names + present if columns is None else columns))
        table = file.read([column for column in wanted if column in present], use_threads=False)
        return pa.table({column: _conformed(table, column) for column in wanted})
    except (InputError, MemoryError):
        raise
    except (OSError, ValueError, TypeError, pa.ArrowException) as error:
        cause = " ".join(str(error).split())
        raise DamagedFile(f"{name} is damaged ({cause:.160})") from None


def _refuse_newer(versions: pa.ChunkedArray, name: str) -> None:
    newest = pc.max(versions).as_py() or 0
    if newest > FORMAT_VERSION:
        raise InputError(
            f"{name} has format_version {newest}, newer than the {FORMAT_VERSION} that this "
            "release reads: upgrade dapfsp"
        )


def _conformed(table: pa.Table, column: str) -> pa.Array | pa.ChunkedArray:
    if column not in table.column_names:
        return pa.nulls(len(table), SCHEMA.field(column).type)
    if column not in SCHEMA.names:
        return table[column]
    return table[column].cast(SCHEMA.field(column).type)
