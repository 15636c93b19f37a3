"""Writing rows in the background, soon after they arrive."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from runner.store.schema import SCHEMA, format_version
from runner.store.writing import Store, Supersede

FLUSH_SECONDS = 0.5
_MOST_WAITING = 20_000
_PAUSES = (0.5, 2.0)  # before a failed write is tried again


class WriteFailure(OSError):
    """Results cannot be written. The message is one line that names the cause."""


class Recorder:
    """Writes rows in a thread of its own, so that the dispatcher never waits for the disk."""

    def __init__(self, store: Store, supersede: Supersede) -> None:
        self._store = store
        self._supersede = supersede
        self._rows: list[dict[str, Any]] = []
        self._error: Exception | None = None

    @contextmanager
    def running(self) -> Iterator["Recorder"]:
        """Write all that is added before the block ends, even if Ctrl-C ends it."""
        closing = threading.Event()
        writer = threading.Thread(target=self._write_until, args=[closing], name="recorder")
        writer.start()
        try:
            yield self
        finally:
            closing.set()
            writer.join()
        self.check()

    def add(self, row: dict[str, Any]) -> None:
        """Queue one row. Columns that it lacks are null."""
        while len(self._rows) >= _MOST_WAITING:
            self.check()
            time.sleep(0.05)
        self._rows.append(row | {"format_version": format_version(row)})

    def check(self) -> None:
        """Raise ``WriteFailure`` if writing has stopped."""
        if self._error is not None:
            cause = getattr(self._error, "strerror", None) or " ".join(str(self._error).split())
            raise WriteFailure(f"cannot write to {self._store.folder.location}: {cause}")

    def _write_until(self, closing: threading.Event) -> None:
        try:
            while not closing.wait(FLUSH_SECONDS):
                self._flush()
            self._flush()
        except Exception as error:
            self._error = error

    def _flush(self) -> None:
        # The other thread only appends, so these rows can be taken off the front without a lock.
        if count := len(self._rows):
            self._put(pa.Table.from_pylist(self._rows[:count], SCHEMA))
            del self._rows[:count]

    def _put(self, runs: pa.Table) -> None:
        for pause in _PAUSES:
            try:
                return self._store.put(runs, self._supersede)
            except OSError:
                time.sleep(pause)
        return self._store.put(runs, self._supersede)
