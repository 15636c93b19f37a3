"""Runs on Ray, through a second process that is Ray's client.

Ray changes the signals and the environment of its client, prints on its standard output, and kills
it when the cluster fails. So the process that stores the runs never imports Ray.
"""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any, NamedTuple

from dapfsp.system.processes import ChildProcess, short_temporary_folder
from dapfsp.system.signals import describe_exit
from runner.dispatch.tasks import Deliver, WorkersLost
from runner.execute.process import with_this_code
from runner.execute.supervisor import TICK
from runner.messages import notify
from runner.plan import Method, Run

_LONGEST_BASE_BYTES = 20  # Ray's sockets lie in this folder, and their paths must be short
_CHUNK_RUNS = 200
_LEAVING_SECONDS = 10


class RaySettings(NamedTuple):
    """Which Ray to use: the one at ``address``, or else a private one with ``workers`` cores."""

    address: str | None
    workers: int | None
    memory_limit: float | None


class Relay:
    """Passes runs to the ``Dispatcher`` in the second process, and delivers what that reports."""

    def __init__(self, deliver: Deliver, settings: RaySettings) -> None:
        self.cores = 0
        self._deliver = deliver
        self._settings = settings
        self._open: dict[str, Run] = {}
        self._unsent: Iterator[Run] = iter(())
        self._numbers: dict[Method, int] = {}
        base = short_temporary_folder(_LONGEST_BASE_BYTES)
        self._client = ChildProcess("runner.dispatch.ray_client", with_this_code(), None, base)
        self._client.send(settings)

    def connect(self, seconds: float = math.inf) -> None:
        """Wait until Ray is ready."""
        deadline = time.monotonic() + seconds
        while not self._client.poll(TICK):
            if time.monotonic() > deadline:
                raise WorkersLost(f"it was not ready after {seconds:g} s")
        _, self.cores = self._receive()

    def work(self, runs: Iterable[Run], total_seconds: float) -> Iterator[None]:
        self._unsent = iter(runs)
        self._client.send(total_seconds)
        while True:
            while not self._client.poll(TICK):
                yield
            kind, content = self._receive()
            if kind == "finished":
                for run_id, outcome in content:
                    self._deliver(self._open.pop(run_id), outcome)
            elif kind == "more":
                self._send_runs()
            elif kind == "say":
                notify(content)
            else:
                return
            yield

    def unfinished(self) -> Iterator[Run]:
        """The runs that have no outcome yet."""
        return chain(self._open.values(), self._unsent)

    def close(self) -> None:
        """Leave a cluster, or end the private Ray."""
        self._client.hang_up()
        try:
            if self._settings.address is not None:
                self._client.exit_code(patience=_LEAVING_SECONDS)
        finally:
            self._client.stop()

    def _send_runs(self) -> None:
        """Send only a few, since the memory may not hold a second copy of all the instances."""
        new, chunk = [], []
        for run in self._unsent:
            if run.method not in self._numbers:
                self._numbers[run.method] = len(self._numbers)
                new.append(run.method)
            self._open[run.id] = run
            chunk.append((run.source, self._numbers[run.method], run.replica))
            another_file = run.source.holds_data and run.source is not chunk[0][0]
            if len(chunk) == _CHUNK_RUNS or another_file:
                break
        self._client.send((new, chunk))

    def _receive(self) -> tuple[str, Any]:
        try:
            message = self._client.receive()
        except EOFError:
            ending = describe_exit(self._client.exit_code(patience=_LEAVING_SECONDS) or 0)
            raise WorkersLost(f"the connection to Ray was lost: its client {ending}") from None
        if isinstance(message, Exception):
            raise message
        return message


@contextmanager
def relayed(deliver: Deliver, settings: RaySettings) -> Iterator[Relay]:
    """Join a cluster for the length of the block."""
    relay = Relay(deliver, settings)
    try:
        relay.connect()
        yield relay
    finally:
        relay.close()
