"""The process that calls solvers. It has a channel of its own, so a solver may print freely.

It receives ``(request, pickles)`` for each run, sends ``RUNNING`` once the instance and the solver
are loaded, ``CHECKING`` once the solver has answered, and then the outcome. If loading fails, the
outcome comes at once. The warm-up of a user's solver counts as running too. ``LOADING`` is sent
whenever Numba compiles for that or for the check. ``CHECKING`` is repeated as the check of a front
goes on, so that the time allowed is for each of its solutions.

If it receives a list of samples, it only compiles their solvers, and sends ``None`` when done.
"""

import faulthandler
import pickle
import sys
import tempfile
import time
import traceback
import warnings
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from dapfsp.calling.ahead import compile_ahead
from dapfsp.calling.numba_hooks import observing
from dapfsp.calling.solving import prepare, run
from dapfsp.calling.user_function import UserFunction
from dapfsp.errors import InputError, InputWarning, InvalidSchedule
from dapfsp.formats.names import listed
from dapfsp.posing import Posed, reporting_solutions
from dapfsp.solvers.description import Spec
from dapfsp.system.processes import join_parent
from dapfsp.system.shell import print_any_text
from runner.execute.opened import take_files_read, watch_files
from runner.execute.outcome import (
    CHECKING,
    LOADING,
    RUNNING,
    WARNINGS,
    Outcome,
    RunRequest,
    failure,
    success,
)
from runner.execute.process import adopt_library_path
from runner.execute.usage import Meter
from runner.messages import output_may_be_lost

_REPORTING_SECONDS = 0.5  # the supervisor looks after a run only while it hears nothing


class _RunServer:
    """Keeps every solver and the latest instance from one run to the next."""

    def __init__(self, channel: Connection) -> None:
        self._channel = channel
        self._pickles: dict[str, bytes] = {}
        self._specs: dict[str, Spec] = {}
        self._problems: dict[str, Posed] = {}
        self._warnings: dict[str, str] = {}
        self._reported = 0.0
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = partial(self._show_warning, warnings.showwarning)

    def _show_warning(self, usual: Any, message: Warning | str, *details: Any, **more: Any) -> None:
        if type(message) is InputWarning:  # nobody reads what this process prints
            self._warnings.setdefault("input", str(message))
        usual(message, *details, **more)

    def answer(self, request: RunRequest, pickles: dict[str, bytes]) -> Outcome:
        if request.source in pickles:
            self._problems.clear()
        self._pickles |= pickles
        if request.user_code:
            adopt_library_path()
            watch_files()
        meter, started, function, self._warnings = None, time.monotonic(), None, {}
        usage: Outcome = {}
        until_stored = ExitStack()

        def checking() -> AbstractContextManager[object]:
            usage.update(meter.read() if meter else {})
            self._channel.send(CHECKING)
            until_stored.enter_context(reporting_solutions(self._still_checking))
            return self._pausing_to_compile(CHECKING)

        try:
            spec, problem = self._spec(request.spec), self._problem(request.source)
            function = self._prepare(spec, problem, request.time_limit)
            self._channel.send(RUNNING)
            meter = Meter()
            with until_stored:
                result = run(spec, problem, request.seed, request.time_limit, checking)
                outcome = success(problem, result)
        except BaseException as error:  # a solver's sys.exit() is one more failure
            outcome = _failed(error)
        read = take_files_read(time.monotonic() - started)
        if isinstance(function, UserFunction) and (paths := function.undeclared(read)):
            self._warnings["files"] = _undeclared(spec.solver.name, paths)
        outcome = (usage or (meter.read() if meter else {})) | outcome
        return outcome | ({WARNINGS: self._warnings} if self._warnings else {})

    def _still_checking(self) -> None:
        if time.monotonic() > self._reported + _REPORTING_SECONDS:
            self._reported = time.monotonic()
            self._channel.send(CHECKING)

    def _prepare(self, spec: Spec, problem: Posed, time_limit: float | None) -> object:
        # A user's solver may hang in its warm-up, so that is stopped after the same time as a run.
        if is_own := isinstance(spec.solver.load(spec.options), UserFunction):
            self._channel.send(RUNNING)
        with self._pausing_to_compile(RUNNING) if is_own else nullcontext():
            return prepare(spec, problem, time_limit)

    def _pausing_to_compile(self, state: str) -> AbstractContextManager[object]:
        return observing(lambda compiling: self._channel.send(LOADING if compiling else state))

    def _spec(self, key: str) -> Spec:
        if key not in self._specs:
            self._specs[key] = pickle.loads(self._pickles[key])
        return self._specs[key]

    def _problem(self, key: str) -> Posed:
        if key not in self._problems:
            self._problems[key] = pickle.loads(self._pickles[key]).pose()
            del self._pickles[key]
        return self._problems[key]


def _undeclared(solver: str, paths: list[str]) -> str:
    return (
        f"{solver} reads {listed(paths, 3)}, which its version does not cover, so a change there "
        'will not make new runs. List such files as in my_solver.files = ["table.npy"], or as '
        "files in the experiment file, and open them by those paths."
    )


def _failed(error: BaseException) -> Outcome:
    if isinstance(error, InvalidSchedule):
        return failure("invalid", str(error))
    if isinstance(error, MemoryError):
        return failure("error", f"out of memory: {str(error) or 'MemoryError'}")
    if isinstance(error, InputError):
        return failure("error", str(error))
    frames = "".join(traceback.format_tb(error.__traceback__, limit=-6))
    return failure("error", "".join([*traceback.format_exception_only(error)[-1:], frames]).strip())


def main() -> None:
    """Serve until the parent closes the connection."""
    channel, tempfile.tempdir = join_parent()
    print_any_text()
    # The C stack would push the solver's last words out of the stored end of its output.
    brief = {"c_stack": False} if sys.version_info >= (3, 14) else {}
    faulthandler.enable(all_threads=False, **brief)
    server = _RunServer(channel)
    with suppress(EOFError, ConnectionError):
        while True:
            message = channel.recv()
            if isinstance(message, list):
                with output_may_be_lost(), suppress(Exception):  # its runs report the cause
                    compile_ahead((spec.solver, each.pose().for_solver()) for spec, each in message)
                channel.send(None)
            else:
                channel.send(server.answer(*message))


if __name__ == "__main__":
    main()
