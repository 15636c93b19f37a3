"""Reading a folder's files while writers replace, merge and remove them."""

import errno
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import pyarrow as pa

from runner.store.codec import DamagedFile, decode
from runner.store.folder import Folder
from runner.store.places import Stamp

ATTEMPTS = 50
STABLE_SECONDS = 0.5
_READS_AT_ONCE = 8  # a distant reader must keep up with writers that are close to the store


class RunFile(NamedTuple):
    """A listed file. If it was read, it has either its ``runs`` or its ``damage``."""

    name: str
    stamp: Stamp
    runs: pa.Table | None = None
    damage: DamagedFile | None = None


def scan(
    folder: Folder,
    columns: Sequence[str] | None = None,
    wanted: Callable[[str, Stamp], bool] = lambda name, stamp: True,
) -> Iterator[RunFile]:
    """Files that hold, at least once, every run that was stored when the scan began.

    A writer removes a file only when its runs are in another file, which the next listing shows.
    A listing made at that very moment can miss both files, so there are always at least two.
    A file that is not ``wanted`` is given without being read.
    """
    seen: set[str] = set()
    for attempt in range(ATTEMPTS):
        unread = []
        for name, stamp in folder.files().items():
            if name not in seen and wanted(name, stamp):
                unread.append(RunFile(name, stamp))
            elif name not in seen:
                seen.add(name)
                yield RunFile(name, stamp)
        for file in _read_all(folder, unread, columns):
            seen.add(file.name)
            yield file
        if attempt and all(file.name in seen for file in unread):
            return
    raise OSError(errno.EAGAIN, "its files change faster than they can be read")


def read_whole(folder: Folder, name: str, columns: Sequence[str] | None = None) -> pa.Table:
    """The runs of one version of a file. ``FileNotFoundError`` says that it has been removed.

    A file that is being replaced on S3, or copied in by hand, arrives cut off. So it counts as
    damaged only when the same bytes, of the file's full size, fail again after a pause.
    """
    suspect = None
    for _ in range(ATTEMPTS):
        content = folder.read(name)
        try:
            return decode(content, folder.describe(name), columns)
        except DamagedFile:
            stable = suspect is not None and content.equals(suspect)
            if stable and folder.stamp(name)[0] == len(content):
                raise
            suspect = content
        time.sleep(STABLE_SECONDS)
    raise OSError(errno.EAGAIN, f"runs/{name} changes faster than it can be read")


def _read_all(
    folder: Folder, files: list[RunFile], columns: Sequence[str] | None
) -> Iterator[RunFile]:
    """Read those of ``files`` that are still there."""

    def read(file: RunFile) -> RunFile | None:
        try:
            return file._replace(runs=read_whole(folder, file.name, columns))
        except DamagedFile as damage:
            return file._replace(damage=damage)
        except FileNotFoundError:
            return None

    with ThreadPoolExecutor(_READS_AT_ONCE) as pool:
        for start in range(0, len(files), _READS_AT_ONCE):
            yield from filter(None, pool.map(read, files[start : start + _READS_AT_ONCE]))
