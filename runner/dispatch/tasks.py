"""What a worker is asked to do, and how it does that on a Ray cluster."""

import time
from collections.abc import Sequence
from functools import cache
from typing import Any

from dapfsp.calling.built_in import is_built_in
from runner.execute.outcome import Outcome, RunRequest, beginning, failure
from runner.execute.supervisor import TICK, Supervisor
from runner.plan import Run

Finished = list[tuple[str, Outcome]]


def request_for(run: Run) -> RunRequest:
    """What a worker needs to know of a run."""
    algorithm, solver = run.algorithm, run.algorithm.spec.solver
    # A user's solver gets its own process: its modules and libraries may clash with another's.
    family = "" if is_built_in(solver) else solver.version
    limit = algorithm.time_limit(run.source.size)
    source, spec = run.source.content_hash, algorithm.identity
    return RunRequest(run.id, source, spec, run.seed, limit, family, algorithm.threads)


def memory_refusal(run: Run, allowed: float) -> Outcome | None:
    """The outcome of a run that is known to need more than ``allowed`` bytes."""
    needed = run.algorithm.memory(run.source.size)
    if needed <= allowed:
        return None
    amounts = f"about {needed / 1e9:.3g} GB, and a run can have {allowed / 1e9:.3g} GB"
    return beginning() | failure("error", f"out of memory: not started, since it needs {amounts}")


class Mailbox:
    """Carries finished runs to the driver while their batch goes on.

    A task also returns all its outcomes, so losing a message here loses nothing. Ray's streaming
    generators would do the same, but not through a ``ray://`` address.
    """

    def __init__(self) -> None:
        self._finished: Finished = []

    def post(self, finished: Finished) -> None:
        self._finished += finished

    def collect(self) -> Finished:
        finished, self._finished = self._finished, []
        return finished


def run_batch(
    requests: Sequence[RunRequest],
    seconds: float,
    memory_limit: float,
    mailbox: Any,
    keys: Sequence[str],
    *contents: bytes,
) -> Finished:
    """Do the runs in turn, but start none after ``seconds``: idle workers may want the rest."""
    pickles = dict(zip(keys, contents, strict=True))
    finished: Finished = []
    posted, posted_at = 0, (started := time.monotonic())

    def post() -> None:
        nonlocal posted, posted_at
        if posted < len(finished) and time.monotonic() - posted_at > TICK:
            mailbox.post.remote(finished[posted:])
            posted, posted_at = len(finished), time.monotonic()

    for request in requests:
        post()
        finished.append((request.run_id, _supervisor().run(request, pickles, memory_limit, post)))
        if len(finished) == 1:  # which may have waited for imports and compilation
            started = time.monotonic() - (finished[0][1].get("seconds") or 0)
        if time.monotonic() - started > seconds:
            break
    return finished


@cache
def _supervisor() -> Supervisor:
    return Supervisor()
