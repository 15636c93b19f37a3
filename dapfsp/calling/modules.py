"""Finding and importing the Python code of a user's solver."""

import importlib
import importlib.util
import sys
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from dapfsp.calling.bundle import Bundle
from dapfsp.calling.importing import ImportScope
from dapfsp.calling.sources import files_of, follow_imports, imported_names
from dapfsp.errors import InputError
from dapfsp.system.files import relative_name
from dapfsp.user_code.installed import is_listed_in
from dapfsp.user_code.ownership import is_users_module, users_folder_of, warn_of_unfound


@dataclass(frozen=True)
class LocalCode:
    """A file (``main`` ends in .py) or module, with the user's modules that it imports.

    ``elsewhere`` has the top-level modules from other folders, each with its relative folder.
    ``data`` has the hashes of its data files, so that it is imported again when they change.
    """

    bundle: Bundle
    main: str
    elsewhere: tuple[tuple[str, str], ...] = ()
    data: tuple[str, ...] = ()

    @classmethod
    def gather(cls, folder: Path, main: str) -> "LocalCode":
        """Follow the import statements from ``main``, within its folder."""

        def own_files(module: str) -> list[Path]:
            return [file for file in files_of(folder, module) if not is_listed_in(folder, file)]

        start = [folder / main] if main.endswith(".py") else files_of(folder, main)
        return cls(Bundle.gather(folder, follow_imports(start, own_files)), main)

    def with_imported(self) -> "LocalCode":
        """Add the modules that show only on importing it, as when it changes ``sys.path``."""
        folder, imported = Path(self.bundle.home), _import_local(self).imports
        files = {folder / name for name, _, _ in self.bundle.files}
        files |= {file for file in imported.files if file.is_file()}
        elsewhere = dict(self.elsewhere) | {
            top: relative_name(place, folder)
            for top, place in imported.folders.items()
            if place != folder
        }
        return LocalCode(Bundle.gather(folder, files), self.main, tuple(sorted(elsewhere.items())))

    def warn_of_unfound(self) -> None:
        """Warn of modules that can be found only once the running solver changes ``sys.path``."""
        sources = [content for _, content, _ in self.bundle.files if b"sys.path" in content]
        warn_of_unfound(self.main, {name.partition(".")[0] for name in imported_names(sources)})

    @property
    def version(self) -> str:
        return self.bundle.digest

    def module(self) -> ModuleType:
        """The module, which each process imports only once."""
        loaded = _import_local(self)
        loaded.scope.activate()
        return loaded.module

    def in_place(self) -> AbstractContextManager[None]:
        """What surrounds a call, in which the solver may import more of its modules."""
        return _import_local(self).scope.in_place()


@dataclass(frozen=True)
class InstalledCode:
    """A module that every worker must have installed, in the same version."""

    main: str
    version: str

    @classmethod
    def gather(cls, main: str) -> "InstalledCode":
        """Take its version from the files of its top-level package."""
        return cls(main, _installed_files(main).digest)

    def module(self) -> ModuleType:
        """The module, which each process imports only once."""
        return _import_installed(self)


Code = LocalCode | InstalledCode


def sources_of(code: Code) -> list[bytes]:
    """The contents of its files."""
    bundle = code.bundle if isinstance(code, LocalCode) else _installed_files(code.main)
    return [content for _, content, _ in bundle.files]


@cache
def imports_of(code: Code) -> set[str]:
    """The names in all its import statements."""
    return imported_names(sources_of(code))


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
    # A package that is installed from the user's own folder may import others of the user's.
    return Bundle.gather(folder, _Imports().follow(files) if users_folder_of(top) else files)


@cache
def _import_installed(code: InstalledCode) -> ModuleType:
    if InstalledCode.gather(code.main) != code:
        raise InputError(f"module {code.main} here differs from the one that the plan was made for")
    if (folder := users_folder_of(code.main.partition(".")[0])) is None:
        return importlib.import_module(code.main)
    with ImportScope(_installed_files(code.main), folder, {}).importing():
        return importlib.import_module(code.main)


@dataclass
class _Imports:
    """The user's files that a solver imports, and the folder of each top-level module."""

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


class _Loaded(NamedTuple):
    module: ModuleType
    scope: ImportScope
    imports: _Imports


@cache
def _import_local(code: LocalCode) -> _Loaded:
    scope = ImportScope(code.bundle, code.bundle.folder(), dict(code.elsewhere))
    with scope.importing() as new_modules:
        module = _import_main(code, scope)
    imports = _Imports()
    if scope.folder == Path(code.bundle.home):
        bundled = [scope.folder / name for name, _, _ in code.bundle.files]
        with scope.in_place():
            loaded = [file for name in new_modules for file in imports.find(name)]
            imports.follow([*bundled, *loaded, *_loaded_by_path(module)])
    return _Loaded(module, scope, imports)


def _import_main(code: LocalCode, scope: ImportScope) -> ModuleType:
    if not code.main.endswith(".py"):
        return importlib.import_module(code.main)
    name = Path(code.main).stem
    if name not in scope.own:  # the file shares its name with a real module
        name = f"{name}_{code.version}"
    spec = importlib.util.spec_from_file_location(name, scope.folder / code.main)
    assert spec is not None and spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _loaded_by_path(holder: ModuleType) -> list[Path]:
    """The files of modules that no import statement names, such as those of ``importlib.util``."""
    held = [value for value in vars(holder).values() if type(value) is ModuleType]
    loose = [m for m in held if is_users_module(m) and not _is_importable(m)]
    return [Path(file).resolve() for m in loose if (file := vars(m).get("__file__"))]


def _is_importable(module: ModuleType) -> bool:
    top = module.__name__.partition(".")[0]
    return top == "__main__" or PathFinder.find_spec(top) is not None
