"""Changing a results folder so that it holds each run once at every moment.

A run stays for ever in the file that first held it. A file grows, and a row is superseded, by the
atomic replacement of that one file. No step spans two files, so no crash can fall between them.
"""

import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Literal, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from runner.store.codec import DamagedFile, decode, encode
from runner.store.folder import Folder, Stamp
from runner.store.locks import Locks
from runner.store.reading import Location, warning
from runner.store.schema import FAILED

# A file stops growing here, since each addition rewrites it.
FULL_ROWS = 5_000
FULL_BYTES = 2_000_000

Supersede = Literal["failed", "older", "all"]


class _Entry(NamedTuple):
    stamp: Stamp
    ids: pa.Array
    failed: pa.Array


class Store:
    """An index of the runs in a folder. It changes nothing until ``writing`` is entered."""

    def __init__(self, location: Location) -> None:
        self.folder = Folder(location)
        self._index: dict[str, _Entry] = {}
        self._locks: Locks | None = None
        self._growing: str | None = None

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
                    self._drop_duplicates()
                    if self._locks.join():
                        self._take_over()
            yield self

    def put(self, runs: pa.Table, supersede: Supersede) -> None:
        """Store distinct runs. One that is stored already stays, unless ``supersede`` says so."""
        assert self._locks is not None
        with self._locks.turn():
            self._refresh()
            for name, entry in list(self._index.items()):
                if len(held := entry.ids.filter(pc.is_in(entry.ids, runs["run_id"]))):
                    here = pc.is_in(runs["run_id"], held)
                    self._replace_rows(name, runs.filter(here), supersede)
                    runs = runs.filter(pc.invert(here))
            for start in range(0, len(runs), FULL_ROWS):
                self._append(runs.slice(start, FULL_ROWS))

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
            self._write(name, _joined(kept, winners))

    def _append(self, runs: pa.Table) -> None:
        if self._growing is not None and self._has_room(self._growing):
            runs = _joined(self._read(self._growing), runs)
        else:
            started = time.strftime("%Y%m%d-%H%M%S", time.gmtime())
            self._growing = f"{started}-{uuid.uuid4().hex[:8]}.parquet"
        self._write(self._growing, runs)

    def _has_room(self, name: str) -> bool:
        entry = self._index.get(name)
        return entry is not None and len(entry.ids) < FULL_ROWS and entry.stamp[0] < FULL_BYTES

    def _read(self, name: str) -> pa.Table:
        return decode(self.folder.read(name), self.folder.describe(name))

    def _write(self, name: str, runs: pa.Table) -> None:
        self.folder.write(name, encode(runs))
        self._index[name] = _entry(self.folder.stamp(name), runs)

    def _refresh(self) -> None:
        """Catch up with other writers."""
        known, self._index = self._index, {}
        for name, stamp in self.folder.files().items():
            if name in known and known[name].stamp == stamp:
                self._index[name] = known[name]
                continue
            try:
                self._index[name] = _entry(stamp, self._read(name))
            except DamagedFile as damage:
                moved = f"; moved to {self.folder.set_aside(name)}" if self._locks else ""
                warning(f"{damage}{moved}; its runs count as missing")

    def _drop_duplicates(self) -> None:
        """Keep each run's latest row. Only copied files or unlocked writers give it two."""
        ids = pa.chunked_array([entry.ids for entry in self._index.values()], pa.string())
        if pc.count_distinct(ids).as_py() == len(ids):
            return
        counts = pc.value_counts(ids)
        repeated = counts.field("values").filter(pc.greater(counts.field("counts"), 1))
        names = [n for n, e in self._index.items() if pc.any(pc.is_in(e.ids, repeated)).as_py()]
        rows = [
            (row["started_at"], name, position, row["run_id"])
            for name in names
            for position, row in enumerate(
                self._read(name).select(["started_at", "run_id"]).to_pylist()
            )
        ]
        latest = {run_id: (name, position) for _, name, position, run_id in sorted(rows)}
        kept: dict[str, list[int]] = {name: [] for name in names}
        for name, position in latest.values():
            kept[name].append(position)
        for name, positions in kept.items():
            if not positions:
                self.folder.delete(name)
                del self._index[name]
            elif len(positions) < len(self._index[name].ids):
                self._write(name, self._read(name).take(positions))

    def _take_over(self) -> None:
        """With no other writer about, clear their drafts and go on filling one of their files."""
        for draft in self.folder.workspace.glob("*.part"):
            draft.unlink()
        self._growing = max(filter(self._has_room, self._index), default=None)


def _entry(stamp: Stamp, runs: pa.Table) -> _Entry:
    return _Entry(stamp, runs["run_id"].combine_chunks(), _failed(runs).combine_chunks())


def _failed(runs: pa.Table) -> pa.ChunkedArray:
    return pc.is_in(runs["status"], pa.array(FAILED))


def _joined(first: pa.Table, second: pa.Table) -> pa.Table:
    return pa.concat_tables([first, second], promote_options="default")
