"""The data files that a Python solver declares, such as a trained table."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import chdir, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from dapfsp.calling.bundle import Bundle, digest_of, files_in
from dapfsp.calling.signature import declared
from dapfsp.errors import InputError
from dapfsp.solvers.description import SolverFunction
from dapfsp.system.files import relative_name


def declared_files(function: SolverFunction, name: str) -> list[str]:
    """The paths in the function's attribute ``files``."""
    paths = declared(function, "files", ())
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"{name}.files must list paths, not {path!r:.60}")
    return list(map(os.fspath, paths))


@dataclass(frozen=True)
class DataFiles:
    """The files and folders that a solver reads, and the working folder in which it finds them.

    Attributes
    ----------
    bundle
        The files with relative paths, and the solver's code. Its folder lies above them all.
    start
        The working folder, relative to the bundle's.
    listed
        The paths, as the key ``files`` of an experiment file in the working folder would have them.
    contents
        A hash of each listed file or folder. It does not depend on where that is.
    """

    bundle: Bundle
    start: str
    listed: tuple[str, ...]
    contents: tuple[str, ...]

    @classmethod
    def gather(
        cls,
        folder: Path,
        listed: Sequence[str],
        function: SolverFunction,
        code: Iterable[Path] = (),
    ) -> "DataFiles":
        """Read the files. Relative paths start from ``folder``."""
        folder = Path(os.path.realpath(folder))
        words = (w if Path(w).is_absolute() else relative_name(folder / w, folder) for w in listed)
        listed = list(dict.fromkeys(words))
        paths = _paths(folder, listed, function)
        for path in paths:
            if not any(file.is_file() for file in files_in(path)):
                raise InputError(
                    f"the solver's files include {path}, but there is no file there. "
                    f"Its relative paths start from {folder}."
                )
        relative = _paths(folder, [word for word in listed if not Path(word).is_absolute()])
        sent = [*code, *(file for path in relative for file in files_in(path))]
        sent = [Path(os.path.normpath(folder / relative_name(path, folder))) for path in sent]
        top = Path(os.path.commonpath([folder, *sent]))
        bundle = Bundle.gather(top, sent)
        return cls(bundle, relative_name(folder, top), tuple(listed), _contents(paths))

    @property
    def folder(self) -> Path:
        """The solver's working folder."""
        return Path(self.bundle.home, self.start)

    def within_reach(self) -> "DataFiles":
        """These files, or a copy of them if the originals are changed or on another machine."""
        paths = [Path(self.bundle.home, name) for name, _, _ in self.bundle.files]
        return _within_reach(self, _stamps([*paths, *_paths(self.folder, self.listed)]))

    @contextmanager
    def in_place(self, function: SolverFunction) -> Iterator[None]:
        """Surround a call, and refuse its answer if it may have read other data than these."""
        self._require_unchanged(function)
        with chdir(self.folder):
            yield
        self._require_unchanged(function)

    def cover(self, function: SolverFunction) -> set[str]:
        """The real path of each file."""
        paths = _paths(self.folder, self.listed, function)
        return {os.path.realpath(file) for path in paths for file in files_in(path)}

    def _require_unchanged(self, function: SolverFunction) -> None:
        paths = _paths(self.folder, self.listed, function)
        if _remembered_contents(paths, _stamps(paths)) != self.contents:
            changed = [path for path in paths if _content(path) not in self.contents] or paths
            raise InputError(
                f"{changed[0]} is not as it was when the solver's version was taken. A solver must "
                "not write to its files, and one with an absolute path must be on every machine."
            )


def _paths(
    folder: Path, listed: Iterable[str], function: SolverFunction | None = None
) -> tuple[Path, ...]:
    """The function is asked again on each machine, since it may build paths from ``__file__``."""
    own = declared_files(function, "the solver") if function is not None else []
    words = [*listed, *(word for word in own if Path(word).is_absolute())]
    return tuple(Path(os.path.normpath(folder / word)) for word in words)


def _content(path: Path) -> str:
    parts = [] if path.is_dir() else [path.name]
    for file in files_in(path):
        with suppress(OSError), file.open("rb") as stream:  # a missing file changes the hash too
            parts += relative_name(file, path), hashlib.file_digest(stream, "sha256").hexdigest()
    return digest_of(parts)


def _contents(paths: Iterable[Path]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(_content, paths)))


def _stamps(paths: Iterable[Path]) -> tuple[Any, ...]:
    """A value that changes when one of these files does, and spares reading them for each run."""
    stamps = []
    for file in (file for path in paths for file in files_in(path)):
        with suppress(OSError):
            status = file.stat()
            stamps.append((file, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    return tuple(stamps)


@lru_cache(maxsize=4)
def _remembered_contents(paths: tuple[Path, ...], stamps: object) -> tuple[str, ...]:
    return _contents(paths)


@lru_cache(maxsize=4)
def _within_reach(files: DataFiles, stamps: object) -> DataFiles:
    found = _contents(_paths(files.folder, files.listed))
    if (
        files.folder.is_dir()
        and files.bundle.is_at_home()
        and found == files.contents[: len(found)]
    ):
        return files
    copy = replace(files, bundle=replace(files.bundle, home=str(files.bundle.copy())))
    copy.folder.mkdir(parents=True, exist_ok=True)
    return copy
