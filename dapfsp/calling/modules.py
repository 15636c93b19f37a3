"""Finding and importing the Python code of a user's solver."""

import ast
import importlib
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType

from dapfsp.calling.bundle import Bundle
from dapfsp.errors import InputError

_OURS = ("dapfsp", "runner")
_local_names: set[str] = set()


@dataclass(frozen=True)
class LocalCode:
    """A file (``main`` ends in .py) or module, with what it imports from its own folder."""

    bundle: Bundle
    main: str

    @classmethod
    def gather(cls, folder: Path, main: str) -> "LocalCode":
        """Follow the import statements from ``main``."""
        waiting = [folder / main] if main.endswith(".py") else _sources(folder, main)
        found: set[Path] = set()
        while waiting:
            if (path := waiting.pop()) not in found:
                found.add(path)
                waiting += [file for name in _imports(path) for file in _sources(folder, name)]
        return cls(Bundle.gather(folder, found), main)

    @property
    def version(self) -> str:
        return self.bundle.digest

    def module(self) -> ModuleType:
        """Import it, once a process."""
        return _import_local(self)


@dataclass(frozen=True)
class InstalledCode:
    """A module that every worker must have installed, in the same version."""

    main: str
    version: str

    @classmethod
    def gather(cls, main: str) -> "InstalledCode":
        """Take its version from the files of its top-level package."""
        top = main.partition(".")[0]
        spec = importlib.util.find_spec(top)
        if spec is None:
            raise InputError(f"cannot find a module {top!r}, here or installed")
        places = [Path(place) for place in spec.submodule_search_locations or ()]
        files = [file for place in places for file in place.rglob("*.py")]
        if not places and spec.has_location:
            files = [Path(str(spec.origin))]
        folder = (places or files or [Path()])[0].parent
        return cls(main, Bundle.gather(folder, files).digest)

    def module(self) -> ModuleType:
        """Import it, once a process."""
        return _import_installed(self)


def is_local(folder: Path, module: str) -> bool:
    """Whether ``module`` is in ``folder``."""
    path = folder.joinpath(*module.split("."))
    present = path.with_suffix(".py").is_file() or (path / "__init__.py").is_file()
    return present and bool(_sources(folder, module))


def _sources(folder: Path, module: str) -> list[Path]:
    """The files in ``folder`` that importing ``module`` may run."""
    top, *inner = module.split(".")
    if top in _OURS:
        return []
    if (folder / top / "__init__.py").is_file():
        return list((folder / top).rglob("*.py"))
    candidates = [folder / f"{top}.py", folder.joinpath(top, *inner).with_suffix(".py")]
    return [path for path in candidates if path.is_file()]


def _imports(path: Path) -> Iterator[str]:
    try:
        tree = ast.parse(path.read_bytes())
    except (OSError, SyntaxError, ValueError):  # reading or importing the file reports it
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@cache
def _import_local(code: LocalCode) -> ModuleType:
    folder = code.bundle.folder()
    # Another solver, or this one before an edit, may have had helpers of the same names.
    for name in [name for name in sys.modules if name.partition(".")[0] in _local_names]:
        del sys.modules[name]
    tops = {Path(name).parts[0].removesuffix(".py") for name, _, _ in code.bundle.files}
    _local_names.update(tops - sys.modules.keys() - sys.stdlib_module_names)
    _drop_bytecode(folder, code.bundle)
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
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


def _drop_bytecode(folder: Path, bundle: Bundle) -> None:
    """Python takes an edit of equal length, made within a second, for no edit at all."""
    for name, _, _ in bundle.files:
        with suppress(OSError):
            Path(importlib.util.cache_from_source(str(folder / name))).unlink()


@cache
def _import_installed(code: InstalledCode) -> ModuleType:
    if InstalledCode.gather(code.main) != code:
        raise InputError(f"module {code.main} here differs from the one that the plan was made for")
    return importlib.import_module(code.main)
