"""A results folder on a disk or an object store, whose files change atomically."""

import errno
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pyarrow as pa
from pyarrow import fs

from dapfsp.errors import InputError
from dapfsp.system.files import lock_if_possible
from runner.store.places import Bucket, Disk, Stamp

TURN_SECONDS = 10.0


class Folder:
    """The files under ``runs/`` of a path or URI."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.location = _shown(os.fspath(location))
        self._place = _resolve(os.fspath(location))
        self.is_on_disk = isinstance(self._place, Disk)
        self._had_turn = True

    def create(self) -> None:
        """Make the folder, or fail now if results could not be written later."""
        self._place.create()

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Let this machine's other writers wait, so that no run is stored twice.

        A writer that is paused during its turn holds the others up only once.
        """
        if not isinstance(self._place, Disk):
            yield
            return
        seconds = TURN_SECONDS if self._had_turn else 0
        with lock_if_possible(self._place.workspace / "turn.lock", seconds) as self._had_turn:
            yield

    @contextmanager
    def explained(self, action: str) -> Iterator[None]:
        """Turn the system's refusal into one line for the user."""
        try:
            yield
        except OSError as error:
            raise InputError(
                f"cannot {action} {self.location}: {error.strerror or error}"
            ) from None

    def files(self) -> dict[str, Stamp]:
        """Each Parquet file's name, with a stamp that changes when the file does."""
        return {
            name: stamp
            for name, stamp in sorted(self._place.files("runs").items())
            if name.endswith(".parquet") and not name.startswith(".")
        }

    def stamp(self, name: str) -> Stamp:
        """One file's stamp. A file that does not exist has the size ``None``."""
        return self._place.stamp(f"runs/{name}")

    def describe(self, name: str) -> str:
        """A file's place as the user would write it."""
        return f"{self.location.rstrip('/')}/runs/{name}"

    def read(self, name: str) -> pa.Buffer:
        """A file's bytes. S3 gives the size first, so a file replaced meanwhile can be cut off."""
        with self._present(name):
            return self._place.read(f"runs/{name}")

    def write(self, name: str, content: pa.Buffer) -> None:
        """Create or replace a file. A reader sees the old file or the new, never a part."""
        self._place.write(f"runs/{name}", content)

    def rename(self, name: str, new_name: str) -> None:
        """On a disk, only one of several writers that try this on a file succeeds."""
        with self._present(name):
            self._place.move(f"runs/{name}", f"runs/{new_name}")

    def delete(self, name: str) -> None:
        """Remove a file, unless another writer has."""
        with suppress(FileNotFoundError), self._present(name):
            self._place.delete(f"runs/{name}")

    def set_aside(self, name: str) -> str:
        """Move a file out of ``runs/``, and give its new path within the folder."""
        moved = f"damaged/{name}.{uuid.uuid4().hex[:6]}"
        with self._present(name):
            self._place.move(f"runs/{name}", moved)
        return moved

    @contextmanager
    def _present(self, name: str) -> Iterator[None]:
        """S3 and NFS have errors of their own for a file that goes while it is in use."""
        try:
            yield
        except OSError as error:
            if error.errno == errno.ESTALE or self.stamp(name)[0] is None:
                raise FileNotFoundError(errno.ENOENT, f"runs/{name} has been removed") from None
            raise


def _shown(location: str) -> str:
    """Without a URI's credentials and settings."""
    return re.sub(r"(?<=://)[^/]*@|\?.*", "", location) if "://" in location else location


def _resolve(location: str) -> Disk | Bucket:
    if "://" not in location:
        path = Path(location).expanduser().absolute()
        if path.name == "runs" and not (path / "runs").exists() and any(path.glob("*.parquet")):
            path = path.parent
        return Disk(path)
    try:
        system, root = fs.FileSystem.from_uri(location)
    except (OSError, UnicodeError, pa.ArrowException) as error:
        raise InputError(
            f"cannot open {_shown(location)}: {str(error).replace(location, 'it')}"
        ) from None
    return Disk(Path(root)) if isinstance(system, fs.LocalFileSystem) else Bucket(system, root)
