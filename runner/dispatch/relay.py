"""Runs on a Ray cluster through a second process, which leaves this one's Ray and signals alone.

That process answers the cluster's address with its cores, and the runs with their outcomes.
Bad input comes back as the error.
"""

import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any

from dapfsp.errors import InputError
from runner.dispatch.cluster import existing_ray
from runner.execute.outcome import Outcome
from runner.execute.process import with_this_code
from runner.execute.supervisor import TICK
from runner.plan import Run


class RelayDispatcher:
    """Stands in for the ``Dispatcher`` in the second process."""

    def __init__(self, deliver: Callable[[Run, Outcome], None], channel: Connection) -> None:
        self._deliver = deliver
        self._channel = channel
        self.cores: int = self._receive()

    def work(self, runs: Iterable[Run], total_seconds: float) -> Iterator[None]:
        """Do all ``runs``. Yields at least every ``TICK``, so that the caller may look around."""
        by_id = {run.id: run for run in runs}
        self._channel.send((list(by_id.values()), total_seconds))
        while by_id:
            if self._channel.poll(TICK):
                run_id, outcome = self._receive()
                self._deliver(by_id.pop(run_id), outcome)
            yield

    def _receive(self) -> Any:
        try:
            message = self._channel.recv()
        except EOFError:
            raise ConnectionError("the connection to the Ray cluster was lost") from None
        if isinstance(message, InputError):
            raise message
        return message


@contextmanager
def relayed(
    deliver: Callable[[Run, Outcome], None],
    address: str,
    most_tasks: int | None,
    memory_limit: float | None,
) -> Iterator[RelayDispatcher]:
    """Join the cluster at ``address`` for the length of the block."""
    ours, theirs = Pipe()
    with theirs:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
            stdin=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            start_new_session=True,
            env=with_this_code(),
        )
    try:
        with ours:
            ours.send((address, most_tasks, memory_limit))
            yield RelayDispatcher(deliver, ours)
    finally:
        with suppress(subprocess.TimeoutExpired):
            process.wait(10)
        process.kill()
        process.wait()


def _serve(channel: Connection) -> None:
    def deliver(run: Run, outcome: Outcome) -> None:
        channel.send((run.id, outcome))

    address, most_tasks, memory_limit = channel.recv()
    try:
        with existing_ray(address, ship_code=True):
            from runner.dispatch.dispatcher import Dispatcher  # only now is Ray's environment set

            dispatcher = Dispatcher(deliver, most_tasks, memory_limit)
            channel.send(dispatcher.cores)
            for _ in dispatcher.work(*channel.recv()):
                if channel.poll():  # the caller has hung up
                    return
    except InputError as error:
        channel.send(error)


if __name__ == "__main__":
    with suppress(EOFError, ConnectionError):
        _serve(Connection(int(sys.argv[1])))
