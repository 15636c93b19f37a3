"""The process that calls solvers. It has a channel of its own, so a solver may print freely.

It receives ``(request, pickles)`` for each run, sends ``RUNNING`` once the instance and the solver
are loaded, and then sends the outcome. If loading fails, the outcome comes at once. The warm-up of
a user's solver counts as running too, except that ``LOADING`` is sent whenever Numba compiles.

If it receives a list of samples, it only compiles their solvers, and sends ``None`` when done.
"""

import faulthandler
import pickle
import sys
import tempfile
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from multiprocessing.connection import Connection

from dapfsp import InputError, Instance, InvalidSchedule
from dapfsp.calling.built_in import is_built_in
from dapfsp.calling.numba_hooks import observing
from dapfsp.calling.solving import prepare, run
from dapfsp.calling.user_function import UserFunction
from dapfsp.solvers.description import Spec
from dapfsp.system.files import lock_if_possible
from dapfsp.system.processes import join_parent
from dapfsp.system.shell import print_any_text
from dapfsp.variants import Variant
from runner.execute.opened import take_files_read, watch_files
from runner.execute.outcome import (
    LOADING,
    RUNNING,
    UNDECLARED,
    Outcome,
    RunRequest,
    failure,
    success,
)
from runner.execute.process import adopt_library_path
from runner.execute.usage import Meter
from runner.messages import output_may_be_lost

_COMPILING_SECONDS = 600


class _RunServer:
    """Keeps every solver and the latest instance from one run to the next."""

    def __init__(self, channel: Connection) -> None:
        self._channel = channel
        self._pickles: dict[str, bytes] = {}
        self._specs: dict[str, Spec] = {}
        self._instances: dict[str, Instance] = {}
        self._known_variants: set[tuple[str, Variant]] = set()

    def answer(self, request: RunRequest, pickles: dict[str, bytes]) -> Outcome:
        if request.source in pickles:
            self._instances.clear()
        self._pickles |= pickles
        if request.user_code:
            adopt_library_path()
            watch_files()
        meter, started, function = None, time.monotonic(), None
        try:
            spec, instance = self._spec(request.spec), self._instance(request.source)
            function = self._prepare(spec, instance, request.time_limit)
            self._channel.send(RUNNING)
            meter = Meter()
            outcome = success(run(spec, instance, request.seed, request.time_limit))
        except BaseException as error:  # a solver's sys.exit() is one more failure
            outcome = _failed(error)
        outcome = (meter.read() if meter else {}) | outcome
        read = take_files_read(time.monotonic() - started)
        if isinstance(function, UserFunction) and (paths := function.undeclared(read)):
            outcome[UNDECLARED] = paths
        return outcome

    def _prepare(self, spec: Spec, instance: Instance, time_limit: float | None) -> object:
        key = spec.solver.name, instance.variant
        if is_built_in(spec.solver) and key not in self._known_variants:
            _compile_variant(spec, instance)
            self._known_variants.add(key)
        # A user's solver may hang in its warm-up, so that is stopped after the same time as a run.
        if isinstance(spec.solver.load(spec.options), UserFunction):
            self._channel.send(RUNNING)
        with observing(lambda compiling: self._channel.send(LOADING if compiling else RUNNING)):
            return prepare(spec, instance, time_limit)

    def _spec(self, key: str) -> Spec:
        if key not in self._specs:
            self._specs[key] = _load(pickle.loads(self._pickles[key]))
        return self._specs[key]

    def _instance(self, key: str) -> Instance:
        if key not in self._instances:
            self._instances[key] = pickle.loads(self._pickles[key]).load()
            del self._pickles[key]
        return self._instances[key]


def _compile_variant(spec: Spec, instance: Instance) -> None:
    """Compile what a built-in solver needs for the instance's variant, once on this machine."""
    if instance.variant.features:
        with _first_compiles(spec.solver.name):
            prepare(spec, instance, None)


def _load(spec: Spec) -> Spec:
    """Import a solver, and compile it if it is a built-in one."""
    with _first_compiles(spec.solver.name) if is_built_in(spec.solver) else nullcontext():
        spec.solver.load(spec.options)
    return spec


@contextmanager
def _first_compiles(name: str) -> Iterator[None]:
    """Let one process of this machine run the block first, so that the others find its cache."""
    from dapfsp.kernels.cache import cache_folder

    if folder := cache_folder("locks"):  # without a cache, each must compile for itself
        with lock_if_possible(folder / name, 0) as first:
            if first:
                yield
                return
        with lock_if_possible(folder / name, _COMPILING_SECONDS):
            pass
    yield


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
                for spec, source in message:
                    with output_may_be_lost(), suppress(Exception):  # its runs report the cause
                        _load(spec)
                        if source.variant.features:
                            _compile_variant(spec, source.load())
                channel.send(None)
            else:
                channel.send(server.answer(*message))


if __name__ == "__main__":
    main()
