"""Noticing damage that Parquet's checksums miss. They cover neither the footer nor a page's header.

Each check raises ``ValueError`` if two parts of a file contradict each other.
"""

from itertools import pairwise

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from runner.store.schema import RELEASED_COLUMNS, SCHEMA


def check_footer(file: pq.ParquetFile) -> None:
    """A flipped bit can rename a column, or point it to the data of another."""
    # Columns that we do not know may stand beside a release's, since a later one may add some.
    known = set(file.schema_arrow.names).intersection(SCHEMA.names)
    if known not in RELEASED_COLUMNS:
        nearest = next(columns for columns in RELEASED_COLUMNS if known < columns)
        raise ValueError(f"it has no column {min(nearest - known)}")
    spans = sorted(_span(chunk) for chunk in _chunks(file) if chunk.num_values)
    if any(end > start for (_, end), (start, _) in pairwise(spans)):
        raise ValueError("its columns overlap")


def check_counts(file: pq.ParquetFile, read: pa.Table) -> None:
    """A flipped bit can cut off the last rows, or the end of the last row's list."""
    if read.num_columns and len(read) != file.metadata.num_rows:
        raise ValueError(f"it has {len(read)} of its {file.metadata.num_rows} rows")
    for name in read.column_names:
        if name in SCHEMA.names and pa.types.is_list(SCHEMA.field(name).type):
            chunks = [each for each in _chunks(file) if each.path_in_schema.split(".")[0] == name]
            if _count_values(read[name]) != sum(chunk.num_values for chunk in chunks):
                raise ValueError(f"its column {name} is incomplete")


def _chunks(file: pq.ParquetFile) -> list[pq.ColumnChunkMetaData]:
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    return [group.column(place) for group in groups for place in range(group.num_columns)]


def _span(chunk: pq.ColumnChunkMetaData) -> tuple[int, int]:
    start = min(chunk.data_page_offset, chunk.dictionary_page_offset or chunk.data_page_offset)
    return start, start + chunk.total_compressed_size


def _count_values(column: pa.ChunkedArray) -> int:
    """As Parquet counts them: a null or an empty list is one value."""
    if not pa.types.is_nested(column.type):
        return len(column)
    filled = pc.sum(pc.greater(pc.list_value_length(column), 0), min_count=0).as_py()
    return len(column) - filled + _count_values(pc.list_flatten(column))
