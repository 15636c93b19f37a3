"""Keeping the compilation of a user's Numba functions out of a run's time."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_observers: list[Callable[[bool], None]] = []


@cache
def watch_numba() -> None:
    """Guard Numba's caches and report its work, as soon as anything imports it."""
    if "numba" in sys.modules:
        _attach()
    else:  # most solvers do without Numba, and it is slow to import
        sys.meta_path.insert(0, _NumbaFinder())


@contextmanager
def observing(observer: Callable[[bool], None]) -> Iterator[None]:
    """Call ``observer(True)`` when Numba starts to compile or load code, ``False`` when it ends."""
    _observers.append(observer)
    try:
        yield
    finally:
        _observers.remove(observer)


class Stopwatch:
    """Times a call. As an observer, it learns when the call was held up by compilation."""

    def __init__(self) -> None:
        self.pauses: list[tuple[float, float]] = []
        self._started = time.perf_counter()
        self._paused = 0.0

    def __call__(self, compiling: bool) -> None:
        if compiling:
            self._paused = self.elapsed()
        else:
            self.pauses.append((self._paused, self.elapsed()))

    def elapsed(self) -> float:
        """The seconds since it was made, compilation included."""
        return time.perf_counter() - self._started

    def without_pauses(self, moment: float) -> float:
        """The seconds up to ``moment`` that were not spent compiling."""
        paused = sum(min(end, moment) - start for start, end in self.pauses if start < moment)
        return max(0.0, moment - paused)


class _NumbaFinder:
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == "numba" else None
        if spec is not None and spec.loader is not None:
            execute = spec.loader.exec_module

            def execute_and_attach(module: ModuleType) -> None:
                execute(module)
                _attach()

            spec.loader.exec_module = execute_and_attach  # type: ignore[method-assign]
        return spec


def _attach() -> None:
    from numba.core import event

    from dapfsp.calling.user_kernels import guard_caches

    class Reporter(event.Listener):
        depth = 0

        def on_start(self, event: object) -> None:
            self.depth += 1
            if self.depth == 1:
                _report(True)

        def on_end(self, event: object) -> None:
            self.depth -= 1
            if self.depth == 0:
                _report(False)

    guard_caches()
    event.register("numba:compiler_lock", Reporter())


def _report(compiling: bool) -> None:
    for observer in _observers:
        observer(compiling)
