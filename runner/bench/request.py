"""A plan, and how to carry it out."""

import math
from dataclasses import dataclass

from dapfsp.errors import InputError
from runner.bench.shards import Shard
from runner.plan import Plan


@dataclass(frozen=True)
class Request:
    """Everything that one ``bench`` needs. It can be pickled and sent to a cluster as a job.

    ``memory_limit`` is in bytes.
    """

    plan: Plan
    out: str
    workers: int | None = None
    memory_limit: float | None = None
    retry_failed: bool = False
    force: bool = False
    dry_run: bool = False
    retry_starved: bool = False
    shard: Shard | None = None


def memory_bytes(gigabytes: float | None) -> float | None:
    """A memory limit as the user gives it, in bytes."""
    if gigabytes is not None and not (
        isinstance(gigabytes, int | float) and 0 < gigabytes < math.inf
    ):
        raise InputError(f"--memory-limit must be a positive number of GB, not {gigabytes!r}")
    return gigabytes and gigabytes * 1e9
