"""Flipped bits in the parts of a Parquet file that its checksums do not cover."""

import io
from contextlib import suppress

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from runner.store.codec import DamagedFile, decode, encode
from runner.store.schema import RELEASED_COLUMNS, SCHEMA
from tests.support import ROOT

FILES = {
    path.parents[2].name: path.read_bytes()
    for path in sorted(ROOT.glob("tests/fixtures/*/results/runs/*.parquet"))
}


def flipped(content, place, bit):
    changed = bytearray(content)
    changed[place] ^= 1 << bit
    return pa.py_buffer(changed)


def test_today_s_columns_are_those_of_a_release():
    assert RELEASED_COLUMNS[-1] == set(SCHEMA.names)


@pytest.mark.parametrize("release", FILES)
def test_a_file_with_a_renamed_column_is_damaged(release):
    content = FILES[release]
    footer = len(content) - 8 - int.from_bytes(content[-8:-4], "little")
    for name in pq.read_schema(io.BytesIO(content)).names:
        place = content.index(bytes([len(name)]) + name.encode(), footer) + len(name)
        with pytest.raises(DamagedFile, match=f"no column {name}"):
            decode(flipped(content, place, 0), "file", ["value"])


@pytest.mark.parametrize(
    ("place", "bit", "cause"),
    [
        (3610, 2, "column assembly_sequence"),  # the count in a page's header
        (8413, 2, "overlap"),  # where the makespans start
        (9588, 0, "overlap"),  # where the hosts start
        (10790, 4, "0 of its 8 rows"),
    ],
)
def test_a_file_with_a_wrong_count_or_offset_is_damaged(place, bit, cause):
    """Flipping each bit of this file in turn found these, which PyArrow reads without an error."""
    with pytest.raises(DamagedFile, match=cause):
        decode(flipped(FILES["release-0.3.0"], place, bit), "file")


def test_no_flipped_bit_changes_what_is_read_from_a_file_that_is_written_today():
    runs = decode(pa.py_buffer(FILES["release-0.4.1"]), "file")
    content = encode(runs).to_pybytes()
    assert decode(pa.py_buffer(content), "file").equals(runs)
    for place in range(len(content)):
        with suppress(DamagedFile):
            assert decode(flipped(content, place, place % 8), "file").equals(runs), place


def test_a_wrong_type_in_the_footer_is_damage_also_in_a_column_that_is_not_asked_for():
    content = FILES["release-0.4.1"]
    place = content.rindex(b"\x15\x0c", 0, content.index(b"\x18\x06run_id")) + 1  # text to float
    with pytest.raises(DamagedFile):
        decode(flipped(content, place, 2), "file", ["value"])


@pytest.mark.parametrize("count", [0, 5])
@pytest.mark.parametrize(
    "write",
    [
        lambda runs, path: pl.DataFrame(runs).write_parquet(path, row_group_size=2),
        lambda runs, path: pq.write_table(runs, path, row_group_size=2, write_page_index=True),
        lambda runs, path: duckdb.from_arrow(runs).write_parquet(str(path)),
    ],
    ids=["polars", "pyarrow", "duckdb"],
)
def test_a_file_from_which_the_user_has_removed_rows_is_whole(tmp_path, write, count):
    runs = decode(pa.py_buffer(FILES["format-1"]), "file").sort_by("status").slice(0, count)
    write(runs, tmp_path / "file")
    assert decode(pa.py_buffer((tmp_path / "file").read_bytes()), "file").equals(runs)
