"""Watching runs from outside, so that a crash, a hang or a lack of memory spoils only one."""

import math
import time
from collections.abc import Callable, Container, Mapping

from dapfsp.system.resources import CoreTime, granted_memory
from dapfsp.system.signals import describe_exit, was_told_to_stop
from runner.execute.outcome import CHECKING, LOADING, Outcome, RunRequest, beginning, failure
from runner.execute.process import SolverProcess
from runner.execute.usage import StarvationDetector, seconds_denied

TICK = 0.25  # the seconds between two looks at a run
LOADING_SECONDS = 1200  # for imports, compilation and building the instance
CHECKING_SECONDS = 30  # for checking one solution, unless the run itself may take longer
_SHUTDOWN_TICKS = 12
_KEPT_PROCESSES = 4
_KEPT_MEMORY = 900_000_000  # a process that holds more after a run is replaced


def hard_stop(time_limit: float | None) -> float:
    """The seconds after which a run is killed."""
    return math.inf if time_limit is None else 1.2 * time_limit + 5


class _ProcessLost(Exception):
    """The process has died or must be killed. The arguments are the status and the cause."""


class Supervisor:
    """Does runs one at a time, in processes that it keeps for the next runs."""

    def __init__(self) -> None:
        self._idle: dict[tuple[str, int], SolverProcess] = {}
        self._detector = StarvationDetector()
        self._granted_memory = granted_memory()  # Ray overlooks the limit of a Slurm job

    def run(
        self,
        request: RunRequest,
        pickles: Mapping[str, bytes],
        memory_limit: float,
        on_tick: Callable[[], None],
    ) -> Outcome:
        """One run's outcome. ``on_tick`` is called every ``TICK`` while it lasts."""
        memory_limit = min(memory_limit, self._granted_memory)
        key = (request.user_code, request.threads)
        process = self._take(key)
        monitor = _RunMonitor(process, memory_limit, on_tick)
        keep = False
        try:
            outcome = monitor.follow(request, pickles)
            keep = not monitor.ended and not _is_bloated(process, outcome, memory_limit)
            if self._detector.is_starved(outcome.get("seconds") or 0, monitor.denied):
                return outcome | {"cpu_wait": round(monitor.denied, 4)}
            return outcome
        finally:
            if keep:
                self._idle[key] = process
            else:
                process.stop()

    def close(self, spared: Container[str] = ()) -> None:
        """End the kept processes, except those whose ``user_code`` is ``spared``."""
        for key in [key for key in self._idle if key[0] not in spared]:
            self._idle.pop(key).stop()

    def _take(self, key: tuple[str, int]) -> SolverProcess:
        if (process := self._idle.pop(key, None)) is not None:
            if process.exit_code() is None:
                return process
            process.stop()
        if len(self._idle) >= _KEPT_PROCESSES:
            # End the one that was used last. Solvers take turns, so the oldest is needed next.
            self._idle.popitem()[1].stop()
        return SolverProcess(threads=key[1])


def _is_bloated(process: SolverProcess, outcome: Outcome, memory_limit: float) -> bool:
    allowed = min(_KEPT_MEMORY, memory_limit / 2)
    return outcome.get("peak_memory", 0) > allowed and process.memory() > allowed


class _RunMonitor:
    """Watches one run, from its request to its outcome. ``ended`` says that its process is lost."""

    def __init__(
        self, process: SolverProcess, memory_limit: float, on_tick: Callable[[], None]
    ) -> None:
        self.ended = False
        self.denied = 0.0  # the seconds for which the run waited for a core
        self._process = process
        self._memory_limit = memory_limit
        self._on_tick = on_tick
        self._peak = 0
        self._core_times: dict[int, CoreTime] = {}

    def follow(self, request: RunRequest, pickles: Mapping[str, bytes]) -> Outcome:
        outcome, started, before = beginning(), None, {}
        try:
            self._send(request, pickles)
            answer: Outcome | str = LOADING
            while not isinstance(answer, dict):
                if answer == LOADING:
                    started = None
                    answer = self._receive(LOADING_SECONDS, "loading the solver")
                    continue
                if answer == CHECKING:
                    patience = max(CHECKING_SECONDS, request.time_limit or 0)
                    answer = self._receive(patience, "checking the answer")
                    continue
                outcome, started = beginning(), time.monotonic()
                before = self._process.core_times()
                self._core_times.clear()
                doing = f"a run with a time limit of {request.time_limit or 0:g} s"
                answer = self._receive(hard_stop(request.time_limit), doing)
        except _ProcessLost as ending:
            self.ended = True
            status, cause = ending.args
            answer = failure(status, f"{cause}\n{self._process.output()}".strip())
            answer["seconds"] = None if started is None else time.monotonic() - started
        if self._peak > answer.get("peak_memory", 0):
            answer["peak_memory"] = self._peak
        self.denied = seconds_denied(answer, before, self._core_times)
        answer.pop("waiting_share", None)
        return outcome | answer

    def _send(self, request: RunRequest, pickles: Mapping[str, bytes]) -> None:
        process = self._process
        process.forget_output()
        missing = {request.spec, request.source} - process.specs - {process.source}
        process.specs.add(request.spec)
        process.source = request.source
        process.send((request, {key: pickles[key] for key in missing}))

    def _receive(self, seconds: float, doing: str) -> Outcome | str:
        started, next_census = time.monotonic(), TICK
        while not self._process.poll(TICK):
            self._on_tick()
            waited = time.monotonic() - started
            if self._process.exit_code() is not None:
                raise self._crash()
            if waited > seconds:
                raise _ProcessLost(
                    "timeout", f"stopped by the runner after {waited:.1f} s of {doing}"
                )
            if waited >= next_census:
                self._process.find_descendants()
                next_census = waited + min(waited, 5)
            self._core_times |= self._process.core_times()
            self._check_memory()
            self._process.forget_output(if_long=True)
        try:
            return self._process.receive()
        except EOFError:
            raise self._crash() from None

    def _check_memory(self) -> None:
        used = self._process.memory()
        self._peak = max(self._peak, used)
        if used > self._memory_limit:
            amounts = f"{used / 1e9:.3g} GB, over the limit of {self._memory_limit / 1e9:.3g} GB"
            raise _ProcessLost("error", f"out of memory: stopped at {amounts}")

    def _crash(self) -> _ProcessLost:
        code = self._process.exit_code(patience=2)
        if code is None:
            return _ProcessLost("error", "the solver closed its process's connection to the runner")
        # A batch system or a shutdown signals every process, and then the run has not failed. So
        # wait a moment for this process's own signal before reporting a failure.
        for _ in range(_SHUTDOWN_TICKS if was_told_to_stop(code) else 0):
            time.sleep(TICK)
            self._on_tick()
        return _ProcessLost("error", f"the solver's process {describe_exit(code)}")
