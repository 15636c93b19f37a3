"""Noticing damage that Parquet's checksums miss. They cover neither the footer nor a page's header.

We add a checksum of the whole file. In a file without one, as those up to release 0.4.1 are, the
data is compared with what the footer says of it. Damage raises ``ValueError``.
"""

import zlib
from itertools import pairwise

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from runner.store.schema import RELEASED_COLUMNS, SCHEMA

# The checksum lies between the data and the footer, where no reader looks. As metadata, it would
# be carried over when the user rewrites the file with another program.
_MARK = b"dapfsp-crc32"
_SEAL_BYTES = len(_MARK) + 4


def with_checksum(content: bytes) -> bytes:
    """The same Parquet file, with a checksum of all its bytes."""
    start = _footer_start(content)
    return content[:start] + _MARK + zlib.crc32(content).to_bytes(4) + content[start:]


def verify_checksum(content: bytes) -> bool:
    """Whether the file has our checksum. A wrong one raises ``ValueError``."""
    start = _footer_start(content)
    if not content.startswith(_MARK, start - _SEAL_BYTES):
        return False
    if with_checksum(content[: start - _SEAL_BYTES] + content[start:]) != content:
        raise ValueError("its checksum is wrong")
    return True


def _footer_start(content: bytes) -> int:
    return len(content) - 8 - int.from_bytes(content[-8:-4], "little")


def check_columns(names: list[str]) -> None:
    """They must be those of a release. Unknown ones may be there too, as a later release's are."""
    known = set(names).intersection(SCHEMA.names)
    if known not in RELEASED_COLUMNS:
        nearest = next(columns for columns in RELEASED_COLUMNS if known < columns)
        raise ValueError(f"it has no column {min(nearest - known)}")


def check_against_footer(runs: pa.Table, footer: pq.FileMetaData) -> None:
    """Compare the counts and offsets. ``runs`` must be all that the file holds.

    PyArrow aborts the process when asked about a column that it could not read, and when asked for
    damaged statistics.
    """
    if len(runs) != footer.num_rows:
        raise ValueError(f"it has {len(runs)} of its {footer.num_rows} rows")
    groups = [
        group for group in map(footer.row_group, range(footer.num_row_groups)) if group.num_rows
    ]
    chunks = [group.column(place) for group in groups for place in range(group.num_columns)]
    if any(end > start for (_, end), (start, _) in pairwise(sorted(map(_span, chunks)))):
        raise ValueError("its columns overlap")
    for name in set(runs.column_names).intersection(SCHEMA.names):
        own = [chunk for chunk in chunks if chunk.path_in_schema.partition(".")[0] == name]
        if _count_values(runs[name]) != sum(chunk.num_values for chunk in own):
            raise ValueError(f"its column {name} is incomplete")


def _span(chunk: pq.ColumnChunkMetaData) -> tuple[int, int]:
    start = min(chunk.data_page_offset, chunk.dictionary_page_offset or chunk.data_page_offset)
    return start, start + chunk.total_compressed_size


def _count_values(column: pa.ChunkedArray) -> int:
    """As Parquet counts them: a null or an empty list is one value."""
    if not pa.types.is_nested(column.type):
        return len(column)
    filled = pc.sum(pc.greater(pc.list_value_length(column), 0), min_count=0).as_py()
    return len(column) - filled + _count_values(pc.list_flatten(column))
