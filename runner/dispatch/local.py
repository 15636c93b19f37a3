"""Runs on this machine without Ray: for ``runner.run``, and for a bench that cannot have one.

The solvers' processes outlive a call, so the next call pays for no imports or compilation.
"""

import atexit
import math
import os
import pickle
import threading
from collections.abc import Callable, Container, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue

from dapfsp.system.signals import after_fork
from runner.dispatch.batches import Batch, Needs, batches
from runner.dispatch.capacity import Node, fitted, local_memory
from runner.dispatch.tasks import WorkersLost, memory_refusal, request_for
from runner.execute.outcome import Outcome
from runner.execute.supervisor import TICK, Supervisor
from runner.plan import Run


class _Stopped(Exception):
    """The caller has left, so the run under way is given up."""


class LocalDispatcher:
    """Does runs on ``cores`` cores, and hands each outcome to ``deliver``."""

    def __init__(
        self, deliver: Callable[[Run, Outcome], None], cores: int, memory_limit: float | None
    ) -> None:
        self.cores = cores
        self._deliver = deliver
        self._machine = Node(memory=local_memory(), cores=cores)
        self._memory_limit = memory_limit
        self._allowed_memory = min(memory_limit or math.inf, self._machine.memory)
        self._events: SimpleQueue[tuple[Run, Outcome] | Future[None]] = SimpleQueue()
        self._running: dict[Future[None], Needs] = {}
        self._families: set[str] = set()
        self._stopping = threading.Event()

    def work(self, runs: Iterable[Run], total_seconds: float) -> Iterator[None]:
        """Do all ``runs``. Yields at least every ``TICK``, so that the caller may look around."""
        with ThreadPoolExecutor(self.cores, "dapfsp") as threads:
            try:
                for batch in batches(filter(self._admit, runs), total_seconds, self.cores):
                    needs = fitted(batch.needs, [self._machine])
                    while not self._has_room(needs):
                        self._handle_event()
                        yield
                    self._families.update(request_for(run).family for run in batch.runs)
                    future = threads.submit(self._do, batch)
                    self._running[future] = needs
                    future.add_done_callback(self._events.put)
                while self._running:
                    self._handle_event()
                    yield
            finally:
                self._stopping.set()
        _POOL.close(spared_families={"", *self._families})

    def _admit(self, run: Run) -> bool:
        if refusal := memory_refusal(run, self._memory_limit):
            self._deliver(run, refusal)
        return refusal is None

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

    def _do(self, batch: Batch) -> None:
        pickles: dict[str, bytes] = {}
        with _POOL.lend() as supervisor:
            for run in batch.runs:
                self._check_stop()
                request = request_for(run)
                for key, value in (request.source, run.source), (request.spec, run.algorithm.spec):
                    if key not in pickles:
                        pickles[key] = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
                outcome = supervisor.run(request, pickles, self._allowed_memory, self._check_stop)
                self._events.put((run, outcome))

    def _check_stop(self) -> None:
        if self._stopping.is_set():
            raise _Stopped


class _SupervisorPool:
    """Idle supervisors, with the folder and environment in which their processes started."""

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

    def close(self, spared_families: Container[str] = ()) -> None:
        with self._lock:
            for _, supervisor in self._idle:
                supervisor.close(spared_families)


_POOL = _SupervisorPool()
end_kept_processes = _POOL.close
atexit.register(end_kept_processes)
after_fork(_POOL.forget)  # a forked copy must not share the processes
