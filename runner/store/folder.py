"""A results folder on a disk or an object store, whose files change atomically."""

import errno
import os
import re
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pyarrow as pa
from pyarrow import fs

from dapfsp.errors import InputError

Stamp = tuple[int, int | None]


class Folder:
    """The files under ``runs/`` of a path or URI."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.location = _shown(os.fspath(location))
        self._system, self._root = _resolve(os.fspath(location))
        self.is_local = isinstance(self._system, fs.LocalFileSystem)
        self._runs = f"{self._root}/runs"

    @property
    def workspace(self) -> Path:
        """Locks and half-written files of a local folder, where no reader of ``runs/`` looks."""
        return Path(self._root, ".writing")

    def create(self) -> None:
        """Make the folder, or fail now if results could not be written later."""
        if self.is_local:
            Path(self._runs).mkdir(parents=True, exist_ok=True)
            self.workspace.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=self._runs).close()
        else:
            self._system.open_output_stream(f"{self._root}/.writing").close()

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
        found = self._system.get_file_info(fs.FileSelector(self._runs, allow_not_found=True))
        return {
            info.base_name: (info.size, info.mtime_ns)
            for info in sorted(found, key=lambda info: info.base_name)
            if info.is_file and info.extension == "parquet" and not info.base_name.startswith(".")
        }

    def stamp(self, name: str) -> Stamp:
        """One file's stamp. A file that does not exist has the size ``None``."""
        info = self._system.get_file_info(f"{self._runs}/{name}")
        return info.size, info.mtime_ns

    def describe(self, name: str) -> str:
        """A file's place as the user would write it."""
        return f"{self.location.rstrip('/')}/runs/{name}"

    def read(self, name: str) -> pa.Buffer:
        """A file's bytes. S3 gives the size first, so a file replaced meanwhile can be cut off."""
        with self._present(name), self._system.open_input_file(f"{self._runs}/{name}") as file:
            return file.read_buffer()

    def write(self, name: str, content: pa.Buffer) -> None:
        """Create or replace a file. A reader sees the old file or the new, never a part."""
        target = f"{self._runs}/{name}"
        if not self.is_local:  # an object appears only when its upload is complete
            with self._system.open_output_stream(target, compression=None) as stream:
                stream.write(content)
            return
        draft = self.workspace / f"{uuid.uuid4().hex}.part"
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
        _sync_directory(self._runs)

    def delete(self, name: str) -> None:
        """Remove a file, unless another writer has."""
        with suppress(FileNotFoundError), self._present(name):
            self._system.delete_file(f"{self._runs}/{name}")

    def set_aside(self, name: str) -> str:
        """Move a file out of ``runs/``, and give its new path within the folder."""
        moved = f"damaged/{name}.{uuid.uuid4().hex[:6]}"
        self._system.create_dir(f"{self._root}/damaged")
        with self._present(name):
            self._system.move(f"{self._runs}/{name}", f"{self._root}/{moved}")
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


def _resolve(location: str) -> tuple[fs.FileSystem, str]:
    if "://" not in location:
        path = Path(location).expanduser().absolute()
        if path.name == "runs" and not (path / "runs").exists() and any(path.glob("*.parquet")):
            path = path.parent
        return fs.LocalFileSystem(), str(path)
    try:
        system, root = fs.FileSystem.from_uri(location)
    except (OSError, pa.ArrowException) as error:
        raise InputError(
            f"cannot open {_shown(location)}: {str(error).replace(location, 'it')}"
        ) from None
    return system, root.rstrip("/")


def _sync_directory(path: str) -> None:
    with suppress(OSError):  # some network file systems cannot sync a directory
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
