"""Importing a bundle's modules afresh, and apart from those of other solvers and versions."""

import importlib
import importlib.util
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from dapfsp.calling.bundle import Bundle
from dapfsp.user_code.ownership import is_users_module


class ImportScope:
    """The modules of one solver. Those of the active scope hide other scopes' namesakes.

    ``elsewhere`` has the top-level modules that are outside ``folder``, each with its relative
    folder. The scope finds these itself, whatever the solver has put on ``sys.path``.
    """

    _active: ClassVar["ImportScope | None"] = None

    def __init__(self, bundle: Bundle, folder: Path, elsewhere: Mapping[str, str]) -> None:
        self.folder = folder
        self._bundle = bundle
        self._places = {top: os.path.normpath(folder / place) for top, place in elsewhere.items()}
        self._tops = {Path(name).parts[0].removesuffix(".py") for name, _, _ in bundle.files}
        self._tops |= elsewhere.keys()
        self.own: set[str] = set()  # its top-level names that no other module had taken
        self._set_aside: dict[str, ModuleType] = {}

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [self._places[name]]) if name in self._places else None

    def activate(self) -> None:
        """Put this solver's modules in place of the last one's, which may have the same names."""
        if (previous := ImportScope._active) is self:
            return
        if previous is not None:
            previous._set_aside = {name: sys.modules.pop(name) for name in _loaded(previous.own)}
            with suppress(ValueError):
                sys.meta_path.remove(previous)
        ImportScope._active = self
        self.own = self.own | self._tops - sys.stdlib_module_names
        self.own -= sys.modules.keys()
        sys.modules.update({n: m for n, m in self._set_aside.items() if _top(n) in self.own})
        sys.meta_path.insert(0, self)
        sys.path[:] = [str(self.folder), *(path for path in sys.path if path != str(self.folder))]
        for name, _, _ in self._bundle.files:
            # Python's cached bytecode misses an edit that keeps the file's size and its second.
            with suppress(OSError):
                Path(importlib.util.cache_from_source(str(self.folder / name))).unlink()
        importlib.invalidate_caches()

    @contextmanager
    def importing(self) -> Iterator[list[str]]:
        """Surround the solver's first import. The list is filled with the user's new modules."""
        self.activate()
        callers = {name: sys.modules.pop(name) for name in self._outdated()}
        before = set(sys.modules)
        new_modules: list[str] = []
        try:
            yield new_modules
        finally:
            new_modules += filter(_is_users, sys.modules.keys() - before)
            sys.modules.update(callers)
            self.own |= {name for name in new_modules if "." not in name} - callers.keys()

    def _outdated(self) -> list[str]:
        """The modules that the caller imported itself, if they may hold older code."""
        if not (names := list(filter(_is_users, _loaded(self._tops)))):
            return []
        # Our cache was not in use then, so Numba's may have loaded outdated machine code.
        if any(re.search(rb"cache\s*=\s*True", content) for _, content, _ in self._bundle.files):
            return names
        import psutil

        paths = [Path(self._bundle.home, name) for name, _, _ in self._bundle.files]
        started = psutil.Process().create_time() - 1  # it is known to a second
        edited = any(not path.exists() or path.stat().st_ctime > started for path in paths)
        return names if edited else []


def _top(name: str) -> str:
    return name.partition(".")[0]


def _loaded(tops: set[str]) -> list[str]:
    return [name for name in list(sys.modules) if _top(name) in tops]


def _is_users(name: str) -> bool:
    module = sys.modules[name]
    return name != "__main__" and isinstance(module, ModuleType) and is_users_module(module)
