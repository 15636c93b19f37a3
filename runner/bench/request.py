"""A plan, and how to carry it out."""

from dataclasses import dataclass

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
