"""A solver's files, held in memory so that they reach workers without a shared disk."""

import hashlib
import os
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from dapfsp.errors import InputError
from dapfsp.system.files import relative_name


@dataclass(frozen=True)
class Bundle:
    """Files that were read from the folder ``home``.

    ``files`` holds each one's relative path, its content, and whether it can be executed.
    """

    home: str
    files: tuple[tuple[str, bytes, bool], ...]

    @classmethod
    def gather(cls, folder: Path, paths: Iterable[Path]) -> "Bundle":
        """Read ``paths``, which may lie outside ``folder``."""
        home = os.path.realpath(folder)
        try:
            files = {
                (relative_name(path, folder), path.read_bytes(), os.access(path, os.X_OK))
                for path in paths
            }
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
        return cls(home, tuple(sorted(files)))

    @cached_property
    def digest(self) -> str:
        """A hash of the files' names and contents. It does not depend on where the folder is."""
        return digest_of(part for name, content, _ in self.files for part in (name, content))

    def folder(self) -> Path:
        """The original folder while its files are unchanged, and otherwise a copy of them.

        The original is preferred, since the solver may read other files that lie there.
        """
        return Path(self.home) if self.is_at_home() else self.copy()

    def is_at_home(self) -> bool:
        """Whether the original files are on this machine, and unchanged."""
        home = Path(self.home)
        try:
            return home.is_dir() and all((home / n).read_bytes() == c for n, c, _ in self.files)
        except OSError:
            return False

    def copy(self) -> Path:
        """A temporary folder with the files."""
        return Path(_unpacked(self)[1])


@cache
def _unpacked(bundle: Bundle) -> tuple[object, str]:
    copy = tempfile.TemporaryDirectory(prefix="solver-")  # removed when the process ends
    depth = max((Path(name).parts.count("..") for name, _, _ in bundle.files), default=0)
    folder = Path(copy.name, *["_"] * depth)
    folder.mkdir(parents=True, exist_ok=True)
    for name, content, executable in bundle.files:
        path = Path(os.path.normpath(folder / name))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        path.chmod(0o700 if executable else 0o600)
    return copy, str(folder)


def files_in(path: Path) -> list[Path]:
    """The files in a folder at any depth, without Python's caches. Any other path is one file."""
    inside = [file for file in path.rglob("*") if file.is_file()] if path.is_dir() else [path]
    return sorted((file for file in inside if "__pycache__" not in file.parts), key=Path.as_posix)


def digest_of(parts: Iterable[str | bytes]) -> str:
    """A short digest, for a solver's version."""
    digest = hashlib.sha256()
    for part in parts:
        digest.update(hashlib.sha256(os.fsencode(part)).digest())
    return digest.hexdigest()[:12]
