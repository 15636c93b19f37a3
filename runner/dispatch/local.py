"""Runs on this machine without Ray: for ``runner.run``, and for a bench that cannot have one.

The solvers' processes outlive a call, so the next call pays for no imports or compilation.
"""

import atexit
import math
import os
import threading
from collections.abc import Container, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue

from dapfsp.system.signals import after_fork
from runner.dispatch.batches import Needs, batches
from runner.dispatch.capacity import Node, fitted, local_memory
from runner.dispatch.tasks import Deliver, Packer, WorkersLost
from runner.execute.outcome import Outcome, RunRequest
from runner.execute.supervisor import TICK, Supervisor
from runner.plan import Run


class _Stopped(Exception):
    """The caller has left, so the run under way is given up."""


class LocalDispatcher:
    """Does runs on ``cores`` cores, and hands each outcome to ``deliver``."""

    def __init__(self, deliver: Deliver, cores: int, memory_limit: float | None) -> None:
        self.cores = cores
        self._deliver = deliver
        self._machine = Node(memory=local_memory(), cores=cores)
        self._allowed_memory = min(memory_limit or math.inf, self._machine.memory)
        self._events: SimpleQueue[tuple[Run, Outcome] | Future[None]] = SimpleQueue()
        self._running: dict[Future[None], Needs] = {}
        self._stopping = threading.Event()

    def work(self, runs: Iterable[Run], total_seconds: float) -> Iterator[None]:
        packer, in_use = Packer(), {""}
        with ThreadPoolExecutor(self.cores, "dapfsp") as threads:
            try:
                for batch in batches(runs, total_seconds, self.cores):
                    needs = fitted(batch.needs, [self._machine])
                    while not self._has_room(needs):
                        self._handle_event()
                        yield
                    requests, pickles = packer.pack(batch.runs)
                    in_use.update(request.user_code for request in requests)
                    future = threads.submit(self._do, batch.runs, requests, pickles)
                    self._running[future] = needs
                    future.add_done_callback(self._events.put)
                while self._running:
                    self._handle_event()
                    yield
            finally:
                self._stopping.set()
        _POOL.close(spared=in_use)

    def _has_room(self, needs: Needs) -> bool:
        cores, memory = map(sum, zip(needs, *self._running.values(), strict=True))
        return cores <= self.cores and memory <= self._machine.memory

    def _handle_event(self) -> None:
        with suppress(Empty):
            event = self._events.get(timeout=TICK)
            if isinstance(event, Future):
                del self._running[event]
                try:
                    event.result()
                except OSError as error:
                    raise WorkersLost(f"cannot run a solver's process: {error}") from None
            else:
                self._deliver(*event)

    def _do(self, runs: list[Run], requests: list[RunRequest], pickles: dict[str, bytes]) -> None:
        with _POOL.lend() as supervisor:
            for run, request in zip(runs, requests, strict=True):
                self._check_stop()
                outcome = supervisor.run(request, pickles, self._allowed_memory, self._check_stop)
                self._events.put((run, outcome))

    def _check_stop(self) -> None:
        if self._stopping.is_set():
            raise _Stopped


class _SupervisorPool:
    """Idle supervisors. Their processes are reused while the folder and environment are equal."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._idle: list[tuple[object, Supervisor]] = []
        self._lock = threading.Lock()

    @contextmanager
    def lend(self) -> Iterator[Supervisor]:
        surroundings = os.getcwd(), dict(os.environ)
        with self._lock:
            earlier, supervisor = self._idle.pop() if self._idle else (None, Supervisor())
        if earlier != surroundings:
            supervisor.close()
        try:
            yield supervisor
        finally:
            self._idle.append((surroundings, supervisor))

    def close(self, spared: Container[str] = ()) -> None:
        with self._lock:
            for _, supervisor in self._idle:
                supervisor.close(spared)


_POOL = _SupervisorPool()
end_kept_processes = _POOL.close
atexit.register(end_kept_processes)
after_fork(_POOL.forget)  # a forked copy must not share the processes
