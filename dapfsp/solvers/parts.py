"""Compiling the parts of the built-in solvers side by side, in several processes.

Each process takes the next part whose lock is free, and compiles it into the cache. The one that
asked then loads the others' parts from there.
"""

import os
import re
import sys
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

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


def compile_parts(name: str, parts: list[Part]) -> bool:
    """Make these parts ready to be called. Gives whether any was not."""
    waiting = [part for part in parts if part not in _ready]
    certain = list(dict.fromkeys(part for part in waiting if not part.is_needed))
    if not certain and not any(map(_is_needed, waiting)):
        return False
    from numba.core.event import trigger_event

    from dapfsp.kernels.compiling import compiling, turn

    folder = cache_folder("locks")  # without a cache, other processes cannot help

    def how_far() -> str:
        count = f"{len(_ready.intersection(certain))} of {len(certain)} parts"
        count = count if len(certain) > 1 else f"{progress.functions} functions"
        return f"{count} after {progress.seconds:.0f} s"

    def begin() -> None:
        progress.say()
        if folder:
            _start_helpers(certain, helpers)

    # Whoever times a solver listens for this event, and so leaves out the whole block.
    with trigger_event("numba:compiler_lock"), compiling(name) as progress, ExitStack() as helpers:
        progress.name, progress.how_far = f"{name}, once for this installation", how_far
        progress.begin = begin
        for part in _take_free(waiting, folder):
            with turn(part.lock(folder)) if folder else ExitStack():
                part.run()
    return True


def _is_needed(part: Part) -> bool:
    return part not in _ready and (part.is_needed is None or part.is_needed())


def _take_free(parts: list[Part], folder: Path | None) -> Iterator[Part]:
    """Run the parts that no other process is at, and then give the rest."""
    others = []
    for part in filter(_is_needed, parts):
        with lock_if_possible(part.lock(folder), 0) if folder else ExitStack() as is_free:
            if is_free:
                part.run()
            else:
                others.append(part)
    return iter(dict.fromkeys(others))


def _start_helpers(parts: list[Part], cleanup: ExitStack) -> None:
    import numba

    from dapfsp.system.processes import ChildProcess
    from dapfsp.system.resources import local_cores

    # In a bench, the runner sets Numba's number of threads to the cores that a run may use.
    cores = min(local_cores(), numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    parts = [part for part in parts if part not in _ready]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        for _ in range(min(cores - 1, len(parts) - 1, _MOST_HELPERS)):
            helper = ChildProcess(__name__, environment, nowhere)
            cleanup.callback(helper.stop)
            helper.send(parts)


def _help() -> None:
    from dapfsp.system.processes import join_parent

    _take_free(join_parent()[0].recv(), cache_folder("locks"))


if __name__ == "__main__":
    _help()
