"""What a worker is asked to do, and how it does that on a Ray cluster."""

import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from dapfsp.calling.built_in import is_built_in
from runner.execute.outcome import Outcome, RunRequest, beginning, failure
from runner.execute.supervisor import TICK, Supervisor
from runner.plan import Run

Finished = list[tuple[str, Outcome]]

MAIL_SECONDS = 10


class WorkersLost(OSError):
    """What does the runs has failed, through no fault of theirs. The message is one line."""


class Task(NamedTuple):
    """Runs to do in turn. None starts after ``seconds``, since idle workers may want the rest."""

    number: int
    requests: Sequence[RunRequest]
    seconds: float
    memory_limit: float
    is_retry: bool


def request_for(run: Run) -> RunRequest:
    """What a worker needs to know of a run."""
    algorithm, solver = run.algorithm, run.algorithm.spec.solver
    # A user's solver gets its own process: its modules and libraries may clash with another's.
    family = "" if is_built_in(solver) else solver.version
    limit = algorithm.time_limit(run.source.size)
    source, spec = run.source.content_hash, algorithm.identity
    return RunRequest(run.id, source, spec, run.seed, limit, family, algorithm.threads)


def memory_refusal(run: Run, allowed: float | None) -> Outcome | None:
    """The outcome of a run that is known to need more than the user has ``allowed``."""
    needed = run.algorithm.memory(run.source.size)
    if allowed is None or needed <= allowed or not run.algorithm.spec.solver.fails_with_less_memory:
        return None
    amounts = f"about {needed / 1e9:.3g} GB, and a run can have {allowed / 1e9:.3g} GB"
    return beginning() | failure("error", f"out of memory: not started, since it needs {amounts}")


class Mailbox:
    """Tells the driver on which node a task is, and carries finished runs while it goes on.

    A task also returns all its outcomes, so losing a message here loses nothing. Ray's streaming
    generators would do the same, but not through a ``ray://`` address.
    """

    def __init__(self) -> None:
        self._nodes: dict[int, str] = {}
        self._finished: Finished = []

    def announce(self, task_number: int, node: str) -> None:
        self._nodes[task_number] = node

    def post(self, finished: Finished) -> None:
        self._finished += finished

    def collect(self) -> tuple[dict[int, str], Finished]:
        mail = self._nodes, self._finished
        self._nodes, self._finished = {}, []
        return mail


def run_batch(task: Task, mailbox: Any, keys: Sequence[str], *contents: bytes) -> Finished:
    """Do a task on a Ray worker."""
    import ray

    announced = mailbox.announce.remote(task.number, ray.get_runtime_context().get_node_id())
    if task.is_retry:  # whose run may kill this worker before the message has left
        with suppress(ray.exceptions.RayError):
            ray.get(announced, timeout=MAIL_SECONDS)
    pickles = dict(zip(keys, contents, strict=True))
    finished: Finished = []
    posted, posted_at = 0, (started := time.monotonic())

    def post() -> None:
        nonlocal posted, posted_at
        if posted < len(finished) and time.monotonic() - posted_at > TICK:
            mailbox.post.remote(finished[posted:])
            posted, posted_at = len(finished), time.monotonic()

    for request in task.requests:
        post()
        outcome = _supervisor().run(request, pickles, task.memory_limit, post)
        finished.append((request.run_id, outcome))
        if len(finished) == 1:  # which may have waited for imports and compilation
            started = time.monotonic() - (finished[0][1].get("seconds") or 0)
        if time.monotonic() - started > task.seconds:
            break
    return finished


def run_nothing() -> Finished:
    """A task that only shows that a node works, or that one is wanted."""
    return []


@cache
def _supervisor() -> Supervisor:
    return Supervisor()
