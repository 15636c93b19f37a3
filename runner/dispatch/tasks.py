"""What runs on the cluster."""

import time
from collections.abc import Sequence
from functools import cache
from typing import Any

from runner.execute.outcome import Outcome, RunRequest
from runner.execute.supervisor import TICK, Supervisor

Finished = list[tuple[str, Outcome]]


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
    orders: Sequence[RunRequest],
    seconds: float,
    memory_limit: float,
    mailbox: Any,
    keys: Sequence[str],
    *contents: bytes,
) -> Finished:
    """Run ``orders`` in turn, but start none after ``seconds``: idle workers may want the rest."""
    parcels = dict(zip(keys, contents, strict=True))
    finished: Finished = []
    posted, posted_at = 0, (started := time.monotonic())

    def post() -> None:
        nonlocal posted, posted_at
        if posted < len(finished) and time.monotonic() - posted_at > TICK:
            mailbox.post.remote(finished[posted:])
            posted, posted_at = len(finished), time.monotonic()

    for order in orders:
        post()
        finished.append((order.run_id, _supervisor().run(order, parcels, memory_limit, post)))
        if len(finished) == 1:  # which may have waited for imports and compilation
            started = time.monotonic() - (finished[0][1].get("seconds") or 0)
        if time.monotonic() - started > seconds:
            break
    return finished


@cache
def _supervisor() -> Supervisor:
    return Supervisor()
