"""A solver process, as its parent sees it."""

import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil

from dapfsp.system.processes import ChildProcess
from dapfsp.system.resources import CoreTime, core_time
from dapfsp.user_code.installed import library_path

# The private Ray runs with a temporary HOME. This variable carries the user's own to the solvers.
REAL_HOME = "DAPFSP_REAL_HOME"
# A script may add a folder of libraries to `sys.path`. This variable carries those to the solvers.
_LIBRARY_PATH = "DAPFSP_LIBRARY_PATH"

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "POLARS_MAX_THREADS",
)
_LONGEST_LOG = 1_000_000
_LOG_TAIL = 2000


class SolverProcess(ChildProcess):
    """A process that runs ``runner.execute.child``, together with the programs that it starts."""

    def __init__(self, threads: int, *, show_output: bool = False) -> None:
        self.specs: set[str] = set()  # the keys of the pickles that it holds
        self.source = ""
        self._log = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        log = None if show_output else self._log
        super().__init__("runner.execute.child", _environment(threads), log)

    def memory(self) -> int:
        """The resident bytes of all these processes."""
        total = 0
        for process in self.tree:
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def core_times(self) -> dict[int, CoreTime]:
        """The scheduler's counts so far, by process."""
        counts = {process.pid: core_time(process.pid) for process in self.tree}
        return {pid: count for pid, count in counts.items() if count is not None}

    def output(self) -> str:
        """The end of what it has printed since ``forget_output``."""
        self._log.seek(max(0, self._log_size() - _LOG_TAIL))
        return self._log.read(_LOG_TAIL).decode(errors="replace").strip()

    def forget_output(self, *, if_long: bool = False) -> None:
        """Empty the log, so that a talkative solver cannot fill the disk."""
        if self._log_size() > (_LONGEST_LOG if if_long else 0):
            self._log.seek(0)
            self._log.truncate(0)

    def _log_size(self) -> int:
        return os.fstat(self._log.fileno()).st_size

    def stop(self) -> None:
        super().stop()
        self._log.close()


def _environment(threads: int) -> dict[str, str]:
    environment = with_this_code() | dict.fromkeys(_THREAD_VARIABLES, str(threads))
    if home := environment.pop(REAL_HOME, None):
        environment["HOME"] = home
    return environment


def with_this_code() -> dict[str, str]:
    """An environment in which a new Python prefers this copy of the code to an installed one."""
    environment = {_LIBRARY_PATH: os.pathsep.join(library_path()), **os.environ}
    shipped = [Path(sys.modules[name].__path__[0]).parent for name in ("dapfsp", "runner")]
    paths = [str(path) for path in shipped if path.name not in ("site-packages", "dist-packages")]
    if paths := [*paths, *filter(None, [environment.get("PYTHONPATH")])]:
        environment["PYTHONPATH"] = os.pathsep.join(paths)
    return environment


def adopt_library_path() -> None:
    """In a solver's process: find libraries where the bench's own process does, in that order."""
    position = len(sys.path)
    for folder in reversed(os.environ.pop(_LIBRARY_PATH, "").split(os.pathsep)):
        if folder in sys.path:
            position = sys.path.index(folder)
        elif folder:
            sys.path.insert(position, folder)
