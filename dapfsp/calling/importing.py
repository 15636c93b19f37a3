"""Importing a bundle's modules afresh, and apart from those of other solvers and versions."""

import importlib
import importlib.util
import os
import re
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from dapfsp.calling.bundle import Bundle
from dapfsp.user_code.ownership import is_users_module

_EXCHANGING = threading.Lock()


class ImportScope:
    """Lets two solvers, or two versions of one, each have their own module of the same name.

    Python keeps one module for each name. So when another solver is activated, this one's modules
    are taken out of ``sys.modules`` until its next turn. ``elsewhere`` gives the folder of each of
    its top-level modules that lie outside ``folder``.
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
        # The top-level names under which the caller holds other code, and the modules of those
        # names that are not in ``sys.modules`` at present: the solver's, or else the caller's.
        self._contested: set[str] = set()
        self._hidden: dict[str, ModuleType] = {}
        self._calls = 0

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
        self._contested = set(map(_top, self._outdated()))
        with self.in_place():
            before = set(sys.modules)
            new_modules: list[str] = []
            try:
                yield new_modules
            finally:
                new_modules += filter(_is_users, sys.modules.keys() - before)
                self.own |= {name for name in new_modules if "." not in name} - self._contested

    @contextmanager
    def in_place(self) -> Iterator[None]:
        """In the block, ``import`` finds the solver's modules and not the caller's namesakes."""
        self._count_calls(1)
        try:
            yield
        finally:
            self._count_calls(-1)

    def _count_calls(self, change: int) -> None:
        """Calls in several threads may overlap, so only the first and the last exchange modules."""
        with _EXCHANGING:
            before, self._calls = self._calls, self._calls + change
            if self._contested and not (before and self._calls):
                shown = {name: sys.modules.pop(name) for name in _loaded(self._contested)}
                sys.modules.update(self._hidden)
                self._hidden = shown

    def _outdated(self) -> list[str]:
        """The modules that the caller imported itself, if they may hold older or other code."""
        if not (names := list(filter(_is_users, _loaded(self._tops)))):
            return []
        if any(self._is_namesake(name) for name in names if "." not in name):
            return names
        # They were imported outside `guarding_caches`, so Numba may have loaded old machine code.
        if any(re.search(rb"cache\s*=\s*True", content) for _, content, _ in self._bundle.files):
            return names
        import psutil

        paths = [Path(self._bundle.home, name) for name, _, _ in self._bundle.files]
        started = psutil.Process().create_time() - 1  # it is known to a second
        edited = any(not path.exists() or path.stat().st_ctime > started for path in paths)
        return names if edited else []

    def _is_namesake(self, top: str) -> bool:
        """Whether the loaded module of this name is another file than the solver's own."""
        own = PathFinder.find_spec(top, [self._places.get(top, str(self.folder))])
        files = own and own.origin, getattr(sys.modules[top], "__file__", None)
        return len({file and os.path.realpath(file) for file in files}) > 1


def _top(name: str) -> str:
    return name.partition(".")[0]


def _loaded(tops: set[str]) -> list[str]:
    return [name for name in list(sys.modules) if _top(name) in tops]


def _is_users(name: str) -> bool:
    module = sys.modules[name]
    return name != "__main__" and isinstance(module, ModuleType) and is_users_module(module)
