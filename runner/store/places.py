"""The same few operations on a disk and on an object store. Paths are relative to the folder."""

import errno
import os
import tempfile
import time
import uuid
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
from pyarrow import fs

from dapfsp.system.files import patiently
from dapfsp.system.output import becoming

# A file's size and time, which change when the file does. A missing file has the size None.
Stamp = tuple[int | None, int | None]

_ABANDONED_SECONDS = 3600  # a younger draft may belong to a writer on another machine


class Disk:
    """A local or network folder. PyArrow's own access would refuse a name that is not UTF-8."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self.workspace = root / ".writing"  # where no reader of runs/ looks

    def create(self) -> None:
        (self._root / "runs").mkdir(parents=True, exist_ok=True)
        self.workspace.mkdir(exist_ok=True)
        tempfile.TemporaryFile(dir=self._root / "runs").close()
        for draft in self.workspace.glob("*.part"):
            with suppress(OSError):
                if time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS:
                    draft.unlink()

    def files(self, folder: str) -> dict[str, Stamp]:
        try:
            with os.scandir(self._root / folder) as entries:
                names = [entry.name for entry in entries if not entry.is_dir()]
        except (FileNotFoundError, NotADirectoryError):
            return {}
        return {name: self.stamp(f"{folder}/{name}") for name in names}

    def stamp(self, path: str) -> Stamp:
        try:
            status = patiently((self._root / path).stat)
        except OSError as error:
            if isinstance(error, FileNotFoundError) or error.errno == errno.ESTALE:
                return None, None
            raise
        return status.st_size, status.st_mtime_ns

    def read(self, path: str) -> pa.Buffer:
        return pa.py_buffer(patiently((self._root / path).read_bytes))

    def write(self, path: str, content: pa.Buffer) -> None:
        draft = self.workspace / f"{uuid.uuid4().hex}.part"
        with becoming(draft, self._root / path):
            draft.write_bytes(content)

    def add(self, path: str, content: pa.Buffer, executable: bool) -> None:
        target = self._root / path
        target.parent.mkdir(parents=True, exist_ok=True)
        self.write(path, content)
        if executable:
            with suppress(OSError):  # some file systems have no such right
                target.chmod(target.stat().st_mode | 0o111)

    def tree(self, folder: str) -> list[str]:
        top = self._root / folder
        plain = (path for path in top.rglob("*") if path.is_file() and not path.is_symlink())
        return [path.relative_to(top).as_posix() for path in plain]

    def is_executable(self, path: str) -> bool:
        return bool((self._root / path).stat().st_mode & 0o100)

    def move(self, path: str, new_path: str) -> None:
        (self._root / new_path).parent.mkdir(exist_ok=True)
        patiently(lambda: (self._root / path).rename(self._root / new_path))

    def delete(self, path: str) -> None:
        patiently((self._root / path).unlink)


class Bucket:
    """A folder on S3 or another store that PyArrow knows. Moving a file there is not atomic."""

    def __init__(self, system: fs.FileSystem, root: str) -> None:
        self._system = system
        self._root = root.rstrip("/")

    def create(self) -> None:
        self._system.open_output_stream(f"{self._root}/.writing").close()

    def files(self, folder: str) -> dict[str, Stamp]:
        selector = fs.FileSelector(f"{self._root}/{folder}", allow_not_found=True)
        found = self._system.get_file_info(selector)
        return {info.base_name: (info.size, info.mtime_ns) for info in found if info.is_file}

    def stamp(self, path: str) -> Stamp:
        info = self._system.get_file_info(f"{self._root}/{path}")
        return info.size, info.mtime_ns

    def read(self, path: str) -> pa.Buffer:
        with self._system.open_input_file(f"{self._root}/{path}") as file:
            return file.read_buffer()

    def write(self, path: str, content: pa.Buffer) -> None:
        # An object appears only when its upload is complete.
        with self._system.open_output_stream(f"{self._root}/{path}", compression=None) as stream:
            stream.write(content)

    def add(self, path: str, content: pa.Buffer, executable: bool) -> None:
        self.write(path, content)

    def tree(self, folder: str) -> list[str]:
        top = f"{self._root}/{folder}"
        found = self._system.get_file_info(fs.FileSelector(top, True, recursive=True))
        return [info.path.removeprefix(f"{top}/") for info in found if info.is_file]

    def is_executable(self, path: str) -> bool:
        """A bucket has no such right, so a program is known by how it starts."""
        return self.read(path).to_pybytes().startswith((b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe"))

    def move(self, path: str, new_path: str) -> None:
        self._system.create_dir(f"{self._root}/{new_path}".rpartition("/")[0])
        self._system.move(f"{self._root}/{path}", f"{self._root}/{new_path}")

    def delete(self, path: str) -> None:
        self._system.delete_file(f"{self._root}/{path}")
