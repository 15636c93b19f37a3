"""Watching runs from outside, so that no crash, hang or greed for memory goes beyond one row."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress

from dapfsp.calling.executable import describe_exit
from runner.execute.outcome import Outcome, RunRequest, beginning, failure
from runner.execute.process import SolverProcess

TICK = 0.25
LOADING_SECONDS = 1200  # for imports, compilation and building the instance
_KEPT_PROCESSES = 4
_KEPT_MEMORY = 900_000_000  # a process that holds more after a run is replaced


def hard_stop(time_limit: float | None) -> float:
    """The seconds after which a run is killed."""
    return math.inf if time_limit is None else 1.2 * time_limit + 5


class _Ended(Exception):
    """The process has died or must be killed. The arguments are the status and the cause."""


class Supervisor:
    """Runs orders one at a time, in processes that it keeps warm between them."""

    def __init__(self) -> None:
        self._idle: dict[tuple[str, int], SolverProcess] = {}

    def run(
        self,
        order: RunRequest,
        parcels: Mapping[str, bytes],
        memory_limit: float,
        on_tick: Callable[[], None],
    ) -> Outcome:
        """One run's outcome. ``on_tick`` is called every ``TICK`` while it lasts."""
        key = (order.family, order.threads)
        process = self._take(key)
        watch = _Watch(process, memory_limit, on_tick)
        keep = False
        try:
            outcome = watch.follow(order, parcels)
            keep = not watch.ended and not _is_bloated(process, outcome, memory_limit)
            return outcome
        finally:
            if keep:
                self._idle[key] = process
            else:
                process.stop()

    def close(self) -> None:
        """End the kept processes."""
        while self._idle:
            self._idle.popitem()[1].stop()

    def _take(self, key: tuple[str, int]) -> SolverProcess:
        if (process := self._idle.pop(key, None)) is not None:
            if process.exit_code() is None:
                return process
            process.stop()
        if len(self._idle) >= _KEPT_PROCESSES:
            # The latest used goes: solvers take turns, so the oldest is the next one needed.
            self._idle.popitem()[1].stop()
        return SolverProcess(threads=key[1])


def _is_bloated(process: SolverProcess, outcome: Outcome, memory_limit: float) -> bool:
    allowed = min(_KEPT_MEMORY, memory_limit / 2)
    return outcome.get("peak_memory", 0) > allowed and process.memory() > allowed


class _Watch:
    """One run, from its order to its outcome."""

    def __init__(
        self, process: SolverProcess, memory_limit: float, on_tick: Callable[[], None]
    ) -> None:
        self.ended = False
        self._process = process
        self._memory_limit = memory_limit
        self._on_tick = on_tick
        self._peak = 0

    def follow(self, order: RunRequest, parcels: Mapping[str, bytes]) -> Outcome:
        outcome, started = beginning(), None
        try:
            self._send(order, parcels)
            answer = self._receive(LOADING_SECONDS, "loading the solver")
            if answer is None:
                outcome, started = beginning(), time.monotonic()
                doing = f"a run with a time limit of {order.time_limit or 0:g} s"
                answer = self._receive(hard_stop(order.time_limit), doing)
            assert answer is not None
        except _Ended as ending:
            self.ended = True
            status, cause = ending.args
            answer = failure(status, f"{cause}\n{self._process.output()}".strip())
            answer["seconds"] = None if started is None else time.monotonic() - started
        if self._peak > answer.get("peak_memory", 0):
            answer["peak_memory"] = self._peak
        return outcome | answer

    def _send(self, order: RunRequest, parcels: Mapping[str, bytes]) -> None:
        process = self._process
        process.forget_output()
        missing = {order.spec, order.source} - process.specs - {process.source}
        process.specs.add(order.spec)
        process.source = order.source
        with suppress(ConnectionError):  # waiting for the answer finds out why
            process.channel.send((order, {key: parcels[key] for key in missing}))

    def _receive(self, seconds: float, doing: str) -> Outcome | None:
        started, next_census = time.monotonic(), TICK
        while not self._process.channel.poll(TICK):
            self._on_tick()
            waited = time.monotonic() - started
            if self._process.exit_code() is not None:
                raise self._crash()
            if waited > seconds:
                raise _Ended("timeout", f"stopped by the runner after {waited:.1f} s of {doing}")
            if waited >= next_census:
                self._process.find_descendants()
                next_census = waited + min(waited, 5)
            self._check_memory()
            self._process.forget_output(if_long=True)
        try:
            return self._process.channel.recv()
        except (EOFError, OSError):
            raise self._crash() from None

    def _check_memory(self) -> None:
        used = self._process.memory()
        self._peak = max(self._peak, used)
        if used > self._memory_limit:
            amounts = f"{used / 1e9:.3g} GB, over the limit of {self._memory_limit / 1e9:.3g} GB"
            raise _Ended("error", f"out of memory: stopped at {amounts}")

    def _crash(self) -> _Ended:
        code = self._process.exit_code(patience=2)
        if code is None:
            return _Ended("error", "the solver closed its process's connection to the runner")
        return _Ended("error", f"the solver's process {describe_exit(code)}")
