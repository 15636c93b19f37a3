"""Noticing when Numba compiles, without importing it for a solver that does not use it."""

import importlib.util
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

Observer = Callable[[bool], None]


@contextmanager
def once_numba_is_imported(setting: Callable[[], AbstractContextManager[Any]]) -> Iterator[None]:
    """Enter ``setting()`` as soon as Numba is imported, and stay in it until the block ends."""
    with ExitStack() as stack:
        if "numba" in sys.modules:
            stack.enter_context(setting())
        else:
            finder = _NumbaFinder(lambda: stack.enter_context(setting()))
            sys.meta_path.insert(0, finder)
            stack.callback(sys.meta_path.remove, finder)
        yield


def guarding_caches() -> AbstractContextManager[None]:
    """Functions that get ``cache=True`` in the block never load machine code that is outdated."""
    return once_numba_is_imported(lambda: importlib.import_module("dapfsp.user_code.kernels").guard)


def observing(observer: Observer) -> AbstractContextManager[None]:
    """Call ``observer(True)`` when Numba starts to compile or load code, ``False`` when it ends."""
    return once_numba_is_imported(partial(_listening, observer, threading.get_ident()))


class Stopwatch:
    """Times a call. Given to ``observing``, it also notes the pauses in which Numba compiled."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        """Start again from zero, without any pauses."""
        self.pauses: list[tuple[float, float]] = []
        self._started = time.perf_counter()
        self._paused = 0.0

    def __call__(self, compiling: bool) -> None:
        if compiling:
            self._paused = self.elapsed()
        else:
            self.pauses.append((self._paused, self.elapsed()))

    def elapsed(self) -> float:
        """The seconds since its start, compilation included."""
        return time.perf_counter() - self._started

    def without_pauses(self, moment: float) -> float:
        """The seconds up to ``moment`` that were not spent compiling."""
        paused = sum(min(end, moment) - start for start, end in self.pauses if start < moment)
        return max(0.0, moment - paused)


class _NumbaFinder:
    """An import hook that calls ``then`` when Numba has been imported."""

    def __init__(self, then: Callable[[], object]) -> None:
        self._then = then
        self._asking_the_others = False

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name != "numba" or self._asking_the_others:
            return None
        self._asking_the_others = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._asking_the_others = False
        if spec is not None and spec.loader is not None:
            execute = spec.loader.exec_module

            def execute_and_tell(module: ModuleType) -> None:
                execute(module)
                self._then()

            spec.loader.exec_module = execute_and_tell  # type: ignore[method-assign]
        return spec


def _listening(observer: Observer, thread: int) -> AbstractContextManager[Any]:
    from numba.core import event

    class Reporter(event.Listener):
        """Reports only this thread's compilation, since another thread's does not delay it."""

        depth = 0

        def on_start(self, event: object) -> None:
            if threading.get_ident() == thread:
                self.depth += 1
                if self.depth == 1:
                    observer(True)

        def on_end(self, event: object) -> None:
            if threading.get_ident() == thread:
                self.depth -= 1
                if self.depth == 0:
                    observer(False)

    return event.install_listener("numba:compiler_lock", Reporter())
