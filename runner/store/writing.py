"""Changing a results folder without ever losing a run. Nothing here relies on a lock.

On a disk, a writer replaces or removes only files that it has made or renamed itself. To change any
other file, it first renames that file and only then reads it. If the file's writer is still at
work, it finds the file gone and starts another, or at worst writes it again. A file grows, and a
row is superseded, by the atomic replacement of one file, so even a crash leaves each run once.

S3 cannot rename a file in one step, so there no file ever changes. New runs go into new files, and
a file is removed only after all its runs are in a newer one.

Either way, writers that race can store a run twice. They mend that when they open or close.
"""

import hashlib
import random
import socket
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Literal, NamedTuple

import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

from runner.messages import warning
from runner.store.codec import DamagedFile, encode, is_outdated
from runner.store.folder import Folder
from runner.store.places import Stamp
from runner.store.precedence import DECIDING_COLUMNS, one_row_each
from runner.store.reading import Location
from runner.store.scanning import RunFile, read_whole, scan
from runner.store.schema import FAILED
from runner.store.upgrading import with_reals

# A file stops growing here, since each addition rewrites it.
FULL_ROWS = 5_000
FULL_BYTES = 2_000_000
# A writer on S3 merges its small files when it has this many.
MOST_SMALL_FILES = 16
# If reading the other writers' changes takes longer than this, as in a job array, it is done less
# often.
SLOW_REFRESH_SECONDS = 0.5
_PUT_ATTEMPTS = 5
_CLOSING_MERGES = 10

# A file was removed or spoiled after it was indexed. The next refresh deals with either.
_OVERTAKEN = (FileNotFoundError, DamagedFile)
# A file is another user's, or on Windows some program holds it open. Runs then go to a new file.
_UNTOUCHABLE = PermissionError

# Which stored rows a new row of the same run replaces: failed ones, those that `one_row_each` would
# drop in its favour, or all of them.
Supersede = Literal["failed", "older", "all"]


class _FileIndex(NamedTuple):
    stamp: Stamp
    ids: pa.Array
    failed: pa.Array
    outdated: bool = False


class Store:
    """An index of the runs in a folder. It changes nothing until ``writing`` is entered."""

    def __init__(self, location: Location) -> None:
        self.folder = Folder(location)
        self._index: dict[str, _FileIndex] = {}
        self._refresh_at = 0.0
        self._is_writing = False
        self._own: set[str] = set()  # the files that this writer has made or renamed
        self._filling: list[str] = []  # the files that it adds to, or on S3 will merge

    def stored(self, ids: pa.Array) -> tuple[pa.Array, pa.Array]:
        """For each of these runs, whether it is stored, and whether as a failure."""
        with self.folder.explained("read"):
            self._refresh()
        entries = self._index.values()
        held = pa.chunked_array([entry.ids for entry in entries], pa.string())
        answered = [entry.ids.filter(pc.invert(entry.failed)) for entry in entries]
        is_stored = pc.is_in(ids, held)
        return is_stored, pc.and_not(is_stored, pc.is_in(ids, pa.chunked_array(answered, ids.type)))

    @contextmanager
    def writing(self) -> Iterator["Store"]:
        """Open the folder for ``put``, and mend what a crash or a copy by hand has left."""
        with self.folder.explained("write to"):
            self.folder.create()
            self._is_writing = True
            with self.folder.turn():
                self._refresh()
                with suppress(*_OVERTAKEN, _UNTOUCHABLE):
                    self._merge(self._files_with_duplicates())
            self._upgrade()
        if self.folder.is_on_disk:
            # Add only to a file of this machine: the lock does not hold back another's writer.
            from_here = [name for name in self._index if f"-{_machine()}-" in name]
            self._filling = sorted(filter(self._has_room, from_here))[-1:]
        yield self
        with suppress(OSError), self.folder.turn():  # the runs are safe even if this fails
            self._tidy()

    def put(self, runs: pa.Table, supersede: Supersede) -> None:
        """Store distinct runs. One that is stored already stays, unless ``supersede`` says so."""
        assert self._is_writing
        runs = with_reals(runs)
        with self.folder.turn():
            if time.monotonic() >= self._refresh_at:
                self._refresh()
            for _ in range(_PUT_ATTEMPTS):
                if not len(runs := self._put(runs, supersede)):
                    return
                self._refresh()
            # Other writers keep taking the files first. A run may then have two rows for a while.
            self._add(_new_name(), runs)

    def _put(self, runs: pa.Table, supersede: Supersede) -> pa.Table:
        """Store the runs, and return those whose earlier row is in a file that has just gone."""
        left = runs.slice(0, 0)
        for name, entry in list(self._index.items()):
            if len(held := entry.ids.filter(pc.is_in(entry.ids, runs["run_id"]))):
                replaceable = entry.ids.filter(entry.failed) if supersede == "failed" else held
                if len(newer := runs.filter(pc.is_in(runs["run_id"], replaceable))):
                    try:
                        self._replace_rows(name, newer, supersede)
                    except _OVERTAKEN:
                        left = _joined(left, newer)
                runs = runs.filter(pc.invert(pc.is_in(runs["run_id"], held)))
        for start in range(0, len(runs), FULL_ROWS):
            self._append(runs.slice(start, FULL_ROWS))
        if len(self._files_to_gather()) >= MOST_SMALL_FILES:
            with suppress(*_OVERTAKEN):
                self._merge(self._files_to_gather())
        return left

    def _replace_rows(self, name: str, runs: pa.Table, supersede: Supersede) -> None:
        def superseded(old: pa.Table) -> pa.Table:
            new = _winners(runs, old, supersede)
            return _joined(old.filter(pc.invert(pc.is_in(old["run_id"], new["run_id"]))), new)

        if len(winners := _winners(runs, self._read(name), supersede)):
            try:
                self._rewrite(name, superseded)
            except _UNTOUCHABLE:
                self._add(_new_name(), winners)

    def _append(self, runs: pa.Table) -> None:
        if self.folder.is_on_disk and (small := self._small_files()):
            with suppress(*_OVERTAKEN, _UNTOUCHABLE):
                return self._rewrite(small[-1], lambda old: _joined(old, runs))
        return self._add(_new_name(), runs)

    def _rewrite(self, name: str, change: Callable[[pa.Table], pa.Table]) -> None:
        """The one safe way to change a file. ``change`` must keep a row for each of its runs."""
        name = self._claim(name)
        runs = change(self._read(name))
        if self.folder.is_on_disk:
            self._write(name, runs)
        else:
            self._add(_new_name(), runs)
            self._delete(name)

    def _upgrade(self) -> None:
        """Give older files today's columns: Polars reads files together only if theirs agree."""
        for name in [name for name, entry in self._index.items() if entry.outdated]:
            try:
                with self.folder.turn(), suppress(*_OVERTAKEN):  # another writer is doing it
                    self._rewrite(name, lambda runs: runs)
            except _UNTOUCHABLE:
                warning(
                    f"{self.folder.describe(name)} cannot be changed, so it keeps its older "
                    "columns. The runner reads it, but Polars may refuse to read it with the rest."
                )

    def _claim(self, name: str) -> str:
        """Rename a file that is not this writer's own, so that no other writer will replace it."""
        if name in self._own or not self.folder.is_on_disk:
            return name
        self.folder.rename(name, claimed := _new_name())
        self._own.add(claimed)
        self._index[claimed] = self._index.pop(name)
        self._filling = [claimed if each == name else each for each in self._filling]
        return claimed

    def _small_files(self) -> list[str]:
        self._filling = list(filter(self._has_room, self._filling))
        return list(self._filling)

    def _files_to_gather(self) -> list[str]:
        small = self._small_files()
        return small if len(small) > 1 and not self.folder.is_on_disk else []

    def _has_room(self, name: str) -> bool:
        entry = self._index.get(name)
        size = entry and entry.stamp[0]
        return bool(entry and size and len(entry.ids) < FULL_ROWS and size < FULL_BYTES)

    def _read(self, name: str) -> pa.Table:
        return read_whole(self.folder, name)

    def _write(self, name: str, runs: pa.Table) -> None:
        self.folder.write(name, encode(runs))
        if (stamp := self.folder.stamp(name))[0] is not None:  # else another writer has taken it
            self._index[name] = _entry(stamp, runs)

    def _add(self, name: str, runs: pa.Table) -> None:
        self._write(name, runs)
        self._own.add(name)
        self._filling.append(name)

    def _delete(self, name: str) -> None:
        self.folder.delete(name)
        self._own.discard(name)
        del self._index[name]

    def _refresh(self) -> None:
        """Catch up with other writers."""
        known, index, started = self._index, {}, time.monotonic()

        def changed(name: str, stamp: Stamp) -> bool:
            return name not in known or known[name].stamp != stamp

        for file in scan(self.folder, None, changed):
            if file.damage:
                self._handle_damage(file)
            elif file.runs is None:
                index[file.name] = known[file.name]
            else:
                entry = _entry(file.stamp, file.runs)
                index[file.name] = entry._replace(outdated=is_outdated(file.runs))
        self._index = index
        seconds = time.monotonic() - started
        self._refresh_at = started + 20 * seconds if seconds > SLOW_REFRESH_SECONDS else 0

    def _handle_damage(self, file: RunFile) -> None:
        moved = ""
        with suppress(FileNotFoundError):  # another writer has moved it, and said so
            if self._is_writing:
                with suppress(_UNTOUCHABLE):
                    moved = f"; moved to {self.folder.set_aside(file.name)}"
            warning(f"{file.damage}{moved}; its runs count as missing")

    def _files_with_duplicates(self) -> list[str]:
        """The files with a run that has several rows, as after a race or a copy by hand."""
        ids = pa.chunked_array([entry.ids for entry in self._index.values()], pa.string())
        if pc.count_distinct(ids).as_py() == len(ids):
            return []
        counts = pc.value_counts(ids)
        repeated = counts.field("values").filter(pc.greater(counts.field("counts"), 1))
        return [n for n, e in self._index.items() if pc.any(pc.is_in(e.ids, repeated)).as_py()]

    def _merge(self, names: list[str]) -> None:
        """Put each run's row that counts in new files, and only then remove these."""
        if not (names := [self._claim(name) for name in sorted(set(names))]):
            return
        runs = _joined(*map(self._read, names))
        runs = runs.take(_rows_that_count(runs))
        for start in range(0, len(runs), FULL_ROWS):
            part = runs.slice(start, FULL_ROWS)
            self._add(_new_name() if self.folder.is_on_disk else _merged_name(names, part), part)
        for name in names:
            self._delete(name)

    def _tidy(self) -> None:
        """Leave few files, and each run once."""
        for attempt in range(_CLOSING_MERGES):
            with suppress(*_OVERTAKEN):
                self._refresh()
                if not (names := self._files_with_duplicates() + self._files_to_gather()):
                    return
                self._merge(names)
            time.sleep(random.uniform(0, 0.2 * attempt))  # another writer may be closing too


def _winners(runs: pa.Table, old: pa.Table, supersede: Supersede) -> pa.Table:
    """Those of ``runs`` that replace their rows in ``old``."""
    if supersede == "all":
        return runs
    rivals = old.take(pc.index_in(runs["run_id"], old["run_id"]))
    if supersede == "failed":
        return runs.filter(_failed(rivals))
    places = _rows_that_count(_joined(runs, rivals))  # in a tie, the stored row stays
    return runs.take(places.filter(pc.less(places, len(runs))))


def _machine() -> str:
    return hashlib.sha256(socket.gethostname().encode(errors="replace")).hexdigest()[:6]


def _new_name() -> str:
    now = time.strftime("%Y%m%d-%H%M%S", time.gmtime())
    return f"{now}-{_machine()}-{uuid.uuid4().hex[:12]}.parquet"


def _merged_name(names: list[str], runs: pa.Table) -> str:
    """A name from the content, so that writers who merge the same files at once write one file."""
    digest = hashlib.sha256(repr(names).encode() + encode(runs).to_pybytes())
    return f"merged-{digest.hexdigest()[:16]}.parquet"


def _rows_that_count(runs: pa.Table) -> pa.Array:
    rows = pl.DataFrame(runs.select(DECIDING_COLUMNS)).with_row_index()
    return one_row_each(rows)["index"].sort().to_arrow()


def _entry(stamp: Stamp, runs: pa.Table) -> _FileIndex:
    return _FileIndex(stamp, runs["run_id"].combine_chunks(), _failed(runs).combine_chunks())


def _failed(runs: pa.Table) -> pa.ChunkedArray:
    return pc.is_in(runs["status"], pa.array(FAILED))


def _joined(*tables: pa.Table) -> pa.Table:
    return pa.concat_tables(tables, promote_options="default")
