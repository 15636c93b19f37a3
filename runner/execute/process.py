"""A solver process, as its parent sees it."""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path

import psutil

from runner.execute.usage import CoreTime, core_time

# Our embedded Ray runs with a stand-in HOME; solvers get the user's own back through this.
REAL_HOME = "DAPFSP_REAL_HOME"

# A shell script that waits for the end of its input, then removes a folder and its process group.
GUARD = 'read line; rm -rf "$0"; kill -9 0'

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


class SolverProcess:
    """``runner.execute.child`` in a process group of its own, with all that it starts."""

    def __init__(self, threads: int, *, show_output: bool = False) -> None:
        self.channel, theirs = Pipe()
        self.specs: set[str] = set()  # the keys of the pickles that it holds
        self.source = ""
        self._log = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-uP", "-m", "runner.execute.child", str(theirs.fileno())],
                stdin=subprocess.PIPE,
                stdout=2 if show_output else self._log,
                stderr=subprocess.STDOUT,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
                env=_environment(threads),
            )
        self._family = [psutil.Process(self._process.pid)]

    def exit_code(self, patience: float = 0) -> int | None:
        """``None`` while it lives; negative for a signal."""
        with suppress(subprocess.TimeoutExpired):
            return self._process.wait(patience)
        return None

    def find_descendants(self) -> None:
        """Count the programs that it has started from now on. This scans every process."""
        with suppress(psutil.Error):
            self._family[1:] = self._family[0].children(recursive=True)

    def memory(self) -> int:
        """Resident bytes."""
        total = 0
        for process in self._family:
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def core_times(self) -> dict[int, CoreTime]:
        """The scheduler's counts so far, by process."""
        counts = {process.pid: core_time(process.pid) for process in self._family}
        return {pid: count for pid, count in counts.items() if count is not None}

    def output(self) -> str:
        """The end of what it has printed since ``forget_output``."""
        start = max(0, self._log_size() - _LOG_TAIL)
        return os.pread(self._log.fileno(), _LOG_TAIL, start).decode(errors="replace").strip()

    def forget_output(self, *, if_long: bool = False) -> None:
        """Empty the log, so that a talkative solver cannot fill the disk."""
        if self._log_size() > (_LONGEST_LOG if if_long else 0):
            self._log.truncate(0)

    def _log_size(self) -> int:
        return os.fstat(self._log.fileno()).st_size

    def stop(self) -> None:
        """Kill it and its descendants, those that left its group too."""
        self.find_descendants()
        assert self._process.stdin is not None
        for process in self._family:
            with suppress(psutil.Error):
                if GUARD not in process.cmdline():
                    process.kill()
        self._process.stdin.close()  # the guard clears up, and ends whatever is left of the group
        self._process.wait()
        self.channel.close()
        self._log.close()


def _environment(threads: int) -> dict[str, str]:
    environment = with_this_code() | dict.fromkeys(_THREAD_VARIABLES, str(threads))
    if home := environment.pop(REAL_HOME, None):
        environment["HOME"] = home
    return environment


def with_this_code() -> dict[str, str]:
    """An environment in which a new Python prefers this copy of the code to an installed one."""
    environment = dict(os.environ)
    shipped = [Path(sys.modules[name].__path__[0]).parent for name in ("dapfsp", "runner")]
    paths = [str(path) for path in shipped if path.name not in ("site-packages", "dist-packages")]
    if paths := [*paths, *filter(None, [environment.get("PYTHONPATH")])]:
        environment["PYTHONPATH"] = os.pathsep.join(paths)
    return environment
