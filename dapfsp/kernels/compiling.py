"""While Numba compiles: saying so, and keeping other processes from compiling the same."""

import gc
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from numba.core import event

from dapfsp.system.files import lock_if_possible

_QUIET_SECONDS = 4
_PATIENT_SECONDS = 300  # after that, whoever holds a lock is taken to be suspended

_progress: ContextVar["Progress | None"] = ContextVar("progress", default=None)
_held: ContextVar[ExitStack | None] = ContextVar("held", default=None)


class Progress(event.Listener):
    """Says on standard error what is being compiled, and every few seconds how far that is."""

    _unreported = 0.0  # shared, so that many short waits add up to a line

    def __init__(self, name: str) -> None:
        self.name, self.functions, self._has_begun = name, 0, False
        self._ticked = time.monotonic()

    def begin(self) -> None:
        """Is called once there is something to compile, and not only to load from the cache."""

    def how_far(self) -> str:
        """The end of each line."""
        return f"so far {self.functions} of its functions"

    def on_start(self, event: object) -> None:
        self.tick()

    def on_end(self, event: object) -> None:
        self.functions += 1
        self.tick()

    def tick(self, remark: str = "") -> None:
        """Note that the wait goes on."""
        if not self._has_begun:
            self._has_begun = True
            self.begin()
        before, self._ticked = self._ticked, time.monotonic()
        Progress._unreported += self._ticked - before
        if Progress._unreported >= _QUIET_SECONDS:
            self.say(remark)

    def say(self, remark: str = "") -> None:
        Progress._unreported = 0.0
        with suppress(OSError, ValueError):  # nobody is reading
            print(f"Compiling {self.name}: {self.how_far()}{remark}", file=sys.stderr, flush=True)


@contextmanager
def compiling(progress: Progress) -> Iterator[None]:
    """A block that may compile. Within another such block, only that one's progress is shown."""
    if _progress.get():
        yield
        return
    with ExitStack() as stack:
        stack.callback(_progress.reset, _progress.set(progress))
        stack.enter_context(event.install_listener("numba:compile", progress))
        # Numba makes millions of objects, and is a sixth faster if garbage is seldom sought.
        if 0 < (usual := gc.get_threshold())[0] < 50_000:
            stack.callback(gc.set_threshold, *usual)
            gc.set_threshold(50_000)
        yield


def watch(kernel: Any) -> None:
    """Let a Numba function report its compilation, and take turns with other processes."""
    plain, name = kernel.compile, kernel.__name__.lstrip("_")

    def compile_watched(signature: Any) -> Any:
        with compiling(Progress(name)), ExitStack() as locks:
            locks.callback(_held.reset, _held.set(locks))
            return plain(signature)

    kernel.compile = compile_watched


def hold_while_compiling(lock: Path) -> None:
    """Wait for ``lock``, and keep it until the watched function in hand is compiled."""
    if locks := _held.get():
        locks.enter_context(turn(lock))


@contextmanager
def turn(lock: Path) -> Iterator[None]:
    """Hold ``lock`` once it is free. Where that cannot be had, go on without it."""
    for _ in range(_PATIENT_SECONDS):
        asked = time.monotonic()
        with lock_if_possible(lock, 1) as is_held:
            if is_held or time.monotonic() < asked + 0.9:  # else it has waited in vain
                yield
                return
        if progress := _progress.get():
            progress.tick("; waiting for another process to finish its share")
    yield
