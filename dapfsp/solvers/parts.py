"""Compiling the parts of the built-in solvers side by side, in several processes.

Each process takes the next part whose lock is free, and compiles it into the cache. The one that
asked then loads the others' parts from there. A part's kernels share much code, so one process
compiles them sooner than two would.
"""

import os
import re
import sys
import time
from collections.abc import Callable, Hashable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numba
from numba.core.event import trigger_event

from dapfsp.kernels.compiling import Progress, compiling, turn
from dapfsp.kernels.folders import cache_folder
from dapfsp.system.files import lock_if_possible

_MOST_HELPERS = 7  # each takes about 400 MB


@dataclass(frozen=True)
class Part:
    """Kernels that ``function(*arguments)`` runs. Without ``is_needed`` they are always needed."""

    function: Callable[..., None]
    arguments: tuple[Hashable, ...] = ()
    is_needed: Callable[[], bool] | None = field(default=None, compare=False)

    def lock(self, folder: Path) -> Path:
        name = f"{self.function.__module__}.{self.function.__name__}{self.arguments}"
        return folder / re.sub(r"\W+", "-", name)

    def run(self) -> None:
        self.function(*self.arguments)
        _ready.add(self)


_ready: set[Part] = set()  # in this process


def compile_parts(name: str, parts: list[Part]) -> None:
    """Make these parts ready to be called. It is quickest if the long ones come first."""
    certain = list(dict.fromkeys(p for p in parts if p not in _ready and not p.is_needed))
    if not certain and not any(map(_is_missing, parts)):
        return
    folder = cache_folder("locks")  # without a cache, other processes cannot help
    # Whoever times a solver listens for this event, and so leaves out the whole block.
    with trigger_event("numba:compiler_lock"), ExitStack() as stack:
        stack.enter_context(compiling(_SideBySide(name, certain, stack if folder else None)))
        for part in _run_free(parts, folder):
            with turn(part.lock(folder)) if folder else ExitStack():
                part.run()


def _is_missing(part: Part) -> bool:
    return part not in _ready and (part.is_needed is None or part.is_needed())


def _run_free(parts: list[Part], folder: Path | None) -> list[Part]:
    """Run the parts that no other process is at, and give the rest."""
    others = []
    for part in filter(_is_missing, parts):
        with lock_if_possible(part.lock(folder), 0) if folder else ExitStack() as is_free:
            if is_free:
                part.run()
            elif part not in others:
                others.append(part)
    return others


class _SideBySide(Progress):
    """Counts parts, and starts processes that help with them until ``helpers`` is closed."""

    def __init__(self, name: str, parts: list[Part], helpers: ExitStack | None) -> None:
        super().__init__(f"{name}, once for this kind of instance")
        self._parts, self._helpers, self._started = parts, helpers, time.monotonic()

    def how_far(self) -> str:
        # Parts are long and end at about the same time, so their count alone would look stuck.
        parts = f"{len(_ready.intersection(self._parts))} of {len(self._parts)} parts, "
        rest = f"{self.functions} functions, {time.monotonic() - self._started:.0f} s"
        return parts + rest if len(self._parts) > 1 else rest

    def begin(self) -> None:
        self.say()
        if self._helpers is not None:
            _start_helpers([part for part in self._parts if part not in _ready], self._helpers)


def _start_helpers(parts: list[Part], cleanup: ExitStack) -> None:
    from dapfsp.system.processes import ChildProcess
    from dapfsp.system.resources import local_cores

    # In a bench, the runner sets Numba's number of threads to the cores that a run may use.
    cores = min(local_cores(), numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        for _ in range(min(cores - 1, len(parts) - 1, _MOST_HELPERS)):
            helper = ChildProcess(__name__, environment, nowhere)
            cleanup.callback(helper.stop)
            helper.send(parts)


def _help() -> None:
    from dapfsp.system.processes import join_parent

    with compiling(Progress("parts")):
        _run_free(join_parent()[0].recv(), cache_folder("locks"))


if __name__ == "__main__":
    _help()
