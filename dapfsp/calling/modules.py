"""Finding and importing the Python code of a user's solver."""

import importlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache, partial
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from dapfsp.calling.bundle import Bundle
from dapfsp.calling.sources import files_of, follow_imports, imports_numba
from dapfsp.calling.user_code import is_users_module, users_folder_of
from dapfsp.errors import InputError

_local_names: set[str] = set()


@dataclass(frozen=True)
class LocalCode:
    """A file (``main`` ends in .py) or module, with the user's modules that it imports.

    ``elsewhere`` has the top-level modules from other folders, each with its relative folder.
    """

    bundle: Bundle
    main: str
    elsewhere: tuple[tuple[str, str], ...] = ()

    @classmethod
    def gather(cls, folder: Path, main: str) -> "LocalCode":
        """Follow the import statements from ``main``, within its folder."""
        start = [folder / main] if main.endswith(".py") else files_of(folder, main)
        return cls(Bundle.gather(folder, follow_imports(start, partial(files_of, folder))), main)

    def with_imported(self) -> "LocalCode":
        """With what only an import reveals, such as the modules behind a changed ``sys.path``."""
        folder, imported = Path(self.bundle.origin), _import_local(self)
        files = {folder / name for name, _, _ in self.bundle.files}
        files |= {file for file in imported.files if file.is_file()}
        elsewhere = dict(self.elsewhere) | {
            top: os.path.relpath(place, folder)
            for top, place in imported.folders.items()
            if place != folder
        }
        return LocalCode(Bundle.gather(folder, files), self.main, tuple(sorted(elsewhere.items())))

    @property
    def version(self) -> str:
        return self.bundle.digest

    def uses_numba(self) -> bool:
        return imports_numba(content for _, content, _ in self.bundle.files)

    def module(self) -> ModuleType:
        """Import it, once a process."""
        return _import_local(self).module


@dataclass(frozen=True)
class InstalledCode:
    """A module that every worker must have installed, in the same version."""

    main: str
    version: str

    @classmethod
    def gather(cls, main: str) -> "InstalledCode":
        """Take its version from the files of its top-level package."""
        return cls(main, _installed_files(main).digest)

    def uses_numba(self) -> bool:
        return imports_numba(content for _, content, _ in _installed_files(self.main).files)

    def module(self) -> ModuleType:
        """Import it, once a process."""
        return _import_installed(self)


def is_local(folder: Path, module: str) -> bool:
    """Whether ``module`` is in ``folder``."""
    path = folder.joinpath(*module.split("."))
    present = path.with_suffix(".py").is_file() or (path / "__init__.py").is_file()
    return present and bool(files_of(folder, module))


def _installed_files(main: str) -> Bundle:
    top = main.partition(".")[0]
    spec = importlib.util.find_spec(top)
    if spec is None:
        raise InputError(f"cannot find a module {top!r}, here or installed")
    places = [Path(place) for place in spec.submodule_search_locations or ()]
    files = [file for place in places for file in place.rglob("*.py")]
    if not places and spec.has_location:
        files = [Path(str(spec.origin))]
    folder = (places or files or [Path()])[0].parent
    # A package that is being written may use others of the user's.
    return Bundle.gather(folder, _Imported().follow(files) if users_folder_of(top) else files)


@cache
def _import_installed(code: InstalledCode) -> ModuleType:
    if InstalledCode.gather(code.main) != code:
        raise InputError(f"module {code.main} here differs from the one that the plan was made for")
    if not users_folder_of(top := code.main.partition(".")[0]):
        return importlib.import_module(code.main)
    with _fresh_imports(_installed_files(code.main), {top}):
        return importlib.import_module(code.main)


@dataclass
class _Imported:
    """A solver's module, with the user's files that it imports and their top-level folders."""

    module: ModuleType = field(init=False)
    files: set[Path] = field(default_factory=set)
    folders: dict[str, Path] = field(default_factory=dict)

    def follow(self, start: list[Path]) -> set[Path]:
        self.files |= follow_imports(start, self.find)
        return self.files

    def find(self, module: str) -> list[Path]:
        top = module.partition(".")[0]
        folder = users_folder_of(top)
        if folder is None or not (files := files_of(folder, module)):
            return []
        self.folders[top] = folder
        return files


class _PinnedFinder:
    """Finds the modules from other folders in the solver's bundle, whatever ``sys.path`` says."""

    def __init__(self) -> None:
        self.folders: dict[str, str] = {}

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [self.folders[name]]) if name in self.folders else None


_pinned = _PinnedFinder()


@cache
def _import_local(code: LocalCode) -> _Imported:
    folder = code.bundle.folder()
    _pinned.folders = {top: os.path.normpath(folder / place) for top, place in code.elsewhere}
    if code.elsewhere and _pinned not in sys.meta_path:
        sys.meta_path.insert(0, _pinned)
    sys.path.insert(0, str(folder))
    imported = _Imported()
    with _fresh_imports(code.bundle, set(_pinned.folders)) as new_modules:
        imported.module = _import_main(code, folder)
    if folder == Path(code.bundle.origin):
        start = [folder / name for name, _, _ in code.bundle.files]
        imported.follow(start + [file for name in new_modules for file in imported.find(name)])
    return imported


def _import_main(code: LocalCode, folder: Path) -> ModuleType:
    if not code.main.endswith(".py"):
        return importlib.import_module(code.main)
    name = Path(code.main).stem
    if name not in _local_names:  # the file shares its name with a real module
        name = f"{name}_{code.version}"
    spec = importlib.util.spec_from_file_location(name, folder / code.main)
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@contextmanager
def _fresh_imports(bundle: Bundle, others: set[str]) -> Iterator[list[str]]:
    """Imports in the block read the files anew. The list gets the user's modules that they load."""
    # Another solver, or this one before an edit, may have had helpers of the same names.
    _take_modules(_local_names)
    tops = {Path(name).parts[0].removesuffix(".py") for name, _, _ in bundle.files} | others
    _local_names.update(tops - sys.modules.keys() - sys.stdlib_module_names)
    callers = _take_modules(tops if _may_be_outdated(bundle, tops) else set(), users_only=True)
    for name, _, _ in bundle.files:
        # Python takes an edit of equal length, made within a second, for no edit at all.
        with suppress(OSError):
            Path(importlib.util.cache_from_source(os.path.join(bundle.origin, name))).unlink()
    importlib.invalidate_caches()
    before = set(sys.modules)
    new_modules: list[str] = []
    try:
        yield new_modules
    finally:
        new_modules += [name for name in sys.modules.keys() - before if _is_users(name)]
        sys.modules.update(callers)
        _local_names.update({name for name in new_modules if "." not in name} - callers.keys())


def _take_modules(tops: set[str], *, users_only: bool = False) -> dict[str, ModuleType]:
    names = [name for name in sys.modules if name.partition(".")[0] in tops]
    return {name: sys.modules.pop(name) for name in names if not users_only or _is_users(name)}


def _is_users(name: str) -> bool:
    module = sys.modules[name]
    return name != "__main__" and isinstance(module, ModuleType) and is_users_module(module)


def _may_be_outdated(bundle: Bundle, tops: set[str]) -> bool:
    """Whether the caller has imported some of the files itself, perhaps before an edit."""
    if not any(map(_is_users, tops & sys.modules.keys())):
        return False
    import psutil

    paths = [Path(bundle.origin, name) for name, _, _ in bundle.files]
    started = psutil.Process().create_time() - 1  # it is known to a second
    return any(not path.exists() or path.stat().st_ctime > started for path in paths)
