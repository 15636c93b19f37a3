"""Changing a results folder without ever losing a run.

Writers that can lock the folder take turns. A file grows, and a row is superseded, by the atomic
replacement of that one file, so the folder holds each run once at every moment.

Without locks, as on S3, a replacement could wipe out what another writer has just added. There, no
file ever changes. New runs go into new files, and a file is removed only after all its runs are in
a newer one. Writers that race can then store a run twice, which the next merge mends.
"""

import hashlib
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Literal, NamedTuple

import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

from runner.store.codec import DamagedFile, encode
from runner.store.folder import Folder, Stamp
from runner.store.locks import Locks
from runner.store.reading import Location, warning
from runner.store.scanning import ATTEMPTS, RunFile, read_whole, scan
from runner.store.schema import FAILED

# A file stops growing here, since each addition rewrites it.
FULL_ROWS = 5_000
FULL_BYTES = 2_000_000
# A writer without locks merges its small files when it has this many.
MOST_SMALL_FILES = 16
_CLOSING_MERGES = 3

# A file was removed or spoiled after it was indexed. The next refresh deals with either.
_OVERTAKEN = (FileNotFoundError, DamagedFile)

Supersede = Literal["failed", "older", "all"]


class _FileIndex(NamedTuple):
    stamp: Stamp
    ids: pa.Array
    failed: pa.Array


class Store:
    """An index of the runs in a folder. It changes nothing until ``writing`` is entered."""

    def __init__(self, location: Location) -> None:
        self.folder = Folder(location)
        self._index: dict[str, _FileIndex] = {}
        self._locks: Locks | None = None
        self._own: list[str] = []  # the files that this writer adds to, or will merge

    def stored(self, ids: pa.Array) -> tuple[pa.Array, pa.Array]:
        """For each of these runs, whether it is stored, and whether as a failure."""
        with self.folder.explained("read"):
            self._refresh()
        entries = self._index.values()
        held = pa.chunked_array([entry.ids for entry in entries], pa.string())
        failed = pa.chunked_array([e.ids.filter(e.failed) for e in entries], pa.string())
        return pc.is_in(ids, held), pc.is_in(ids, failed)

    @contextmanager
    def writing(self) -> Iterator["Store"]:
        """Open the folder for ``put``, and mend what a crash or a copy by hand has left."""
        with ExitStack() as cleanup:
            with self.folder.explained("write to"):
                self.folder.create()
                self._locks = Locks(self.folder, cleanup)
                with self._locks.turn():
                    self._refresh()
                    with suppress(*_OVERTAKEN):
                        self._merge(self._files_with_duplicates())
                    if self._locks.join():
                        self._take_over()
            yield self
            if not self._locks.usable:
                with suppress(OSError):  # the runs are safe even so
                    self._tidy()

    def put(self, runs: pa.Table, supersede: Supersede) -> None:
        """Store distinct runs. One that is stored already stays, unless ``supersede`` says so."""
        assert self._locks is not None
        with self._locks.turn():
            for _ in range(ATTEMPTS - 1):
                with suppress(*_OVERTAKEN):
                    return self._put(runs, supersede)
            return self._put(runs, supersede)

    @property
    def _in_place(self) -> bool:
        return self._locks is not None and self._locks.usable

    def _put(self, runs: pa.Table, supersede: Supersede) -> None:
        self._refresh()
        for name, entry in list(self._index.items()):
            if len(held := entry.ids.filter(pc.is_in(entry.ids, runs["run_id"]))):
                here = pc.is_in(runs["run_id"], held)
                if supersede != "failed" or pc.any(entry.failed).as_py():
                    self._replace_rows(name, runs.filter(here), supersede)
                runs = runs.filter(pc.invert(here))
        for start in range(0, len(runs), FULL_ROWS):
            self._append(runs.slice(start, FULL_ROWS))
        if len(self._small_files()) >= MOST_SMALL_FILES:
            with suppress(*_OVERTAKEN):
                self._merge(self._small_files())

    def _replace_rows(self, name: str, runs: pa.Table, supersede: Supersede) -> None:
        old = self._read(name)
        rivals = old.take(pc.index_in(runs["run_id"], old["run_id"]))
        winners = runs
        if supersede == "failed":
            winners = runs.filter(_failed(rivals))
        elif supersede == "older":
            winners = runs.filter(pc.greater(runs["started_at"], rivals["started_at"]))
        if len(winners):
            kept = old.filter(pc.invert(pc.is_in(old["run_id"], winners["run_id"])))
            if self._in_place:
                self._write(name, _joined(kept, winners))
            else:
                self._add(_new_name(), _joined(kept, winners))
                self._delete(name)

    def _append(self, runs: pa.Table) -> None:
        if self._in_place and (small := self._small_files()):
            self._write(small[-1], _joined(self._read(small[-1]), runs))
        else:
            self._add(_new_name(), runs)

    def _small_files(self) -> list[str]:
        self._own = list(filter(self._has_room, self._own))
        return list(self._own)

    def _has_room(self, name: str) -> bool:
        entry = self._index.get(name)
        return entry is not None and len(entry.ids) < FULL_ROWS and entry.stamp[0] < FULL_BYTES

    def _read(self, name: str) -> pa.Table:
        return read_whole(self.folder, name)

    def _write(self, name: str, runs: pa.Table) -> None:
        self.folder.write(name, encode(runs))
        if (stamp := self.folder.stamp(name))[0] is not None:  # else another writer has merged it
            self._index[name] = _entry(stamp, runs)

    def _add(self, name: str, runs: pa.Table) -> None:
        self._write(name, runs)
        self._own.append(name)

    def _delete(self, name: str) -> None:
        self.folder.delete(name)
        del self._index[name]

    def _refresh(self) -> None:
        """Catch up with other writers."""
        known, index = self._index, {}

        def changed(name: str, stamp: Stamp) -> bool:
            return name not in known or known[name].stamp != stamp

        for file in scan(self.folder, None, changed):
            if file.damage:
                self._set_aside(file)
            elif file.runs is None:
                index[file.name] = known[file.name]
            else:
                index[file.name] = _entry(file.stamp, file.runs)
        self._index = index

    def _set_aside(self, file: RunFile) -> None:
        with suppress(FileNotFoundError):  # another writer has moved it, and said so
            moved = f"; moved to {self.folder.set_aside(file.name)}" if self._locks else ""
            warning(f"{file.damage}{moved}; its runs count as missing")

    def _files_with_duplicates(self) -> list[str]:
        """Only copied files and writers without locks give a run two rows."""
        ids = pa.chunked_array([entry.ids for entry in self._index.values()], pa.string())
        if pc.count_distinct(ids).as_py() == len(ids):
            return []
        counts = pc.value_counts(ids)
        repeated = counts.field("values").filter(pc.greater(counts.field("counts"), 1))
        return [n for n, e in self._index.items() if pc.any(pc.is_in(e.ids, repeated)).as_py()]

    def _merge(self, names: list[str]) -> None:
        """Put each run's latest row in new files, and only then remove these."""
        if not (names := sorted(set(names))):
            return
        runs = _latest(_joined(*map(self._read, names)))
        for start in range(0, len(runs), FULL_ROWS):
            part = runs.slice(start, FULL_ROWS)
            self._add(_merged_name(names, part), part)
        for name in names:
            self._delete(name)

    def _tidy(self) -> None:
        """Leave few files, and each run once."""
        for _ in range(_CLOSING_MERGES):  # another writer may be closing too
            with suppress(*_OVERTAKEN):
                self._refresh()
                small, repeating = self._small_files(), self._files_with_duplicates()
                if len(small) < 2 and not repeating:
                    return
                self._merge(repeating + (small if len(small) > 1 else []))

    def _take_over(self) -> None:
        """With no other writer about, clear their drafts and go on filling one of their files."""
        for draft in self.folder.workspace.glob("*.part"):
            draft.unlink()
        self._own = sorted(filter(self._has_room, self._index))[-1:]


def _new_name() -> str:
    return f"{time.strftime('%Y%m%d-%H%M%S', time.gmtime())}-{uuid.uuid4().hex[:8]}.parquet"


def _merged_name(names: list[str], runs: pa.Table) -> str:
    """Writers that merge the same files at once write one file, and not a copy each."""
    digest = hashlib.sha256(repr(names).encode() + encode(runs).to_pybytes())
    return f"merged-{digest.hexdigest()[:16]}.parquet"


def _latest(runs: pa.Table) -> pa.Table:
    rows = pl.DataFrame(runs.select(["run_id", "started_at"])).with_row_index()
    latest = rows.sort("started_at", maintain_order=True).unique("run_id", keep="last")
    return runs.take(latest["index"].sort().to_arrow())


def _entry(stamp: Stamp, runs: pa.Table) -> _FileIndex:
    return _FileIndex(stamp, runs["run_id"].combine_chunks(), _failed(runs).combine_chunks())


def _failed(runs: pa.Table) -> pa.ChunkedArray:
    return pc.is_in(runs["status"], pa.array(FAILED))


def _joined(*tables: pa.Table) -> pa.Table:
    return pa.concat_tables(tables, promote_options="default")
