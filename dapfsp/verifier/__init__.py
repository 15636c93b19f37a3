"""A second prover of optimality, short enough to be read. Its argument is in docs/verify.md.

It shares no code with the solvers. Read `prefixes`, `paths`, `production` and `sequencing`.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import Literal, NamedTuple

import numpy as np

from dapfsp.checker import check
from dapfsp.errors import InputError
from dapfsp.instance import Instance
from dapfsp.schedule import Schedule
from dapfsp.system.signals import ends_within
from dapfsp.variants import Variant

__all__ = ["Verification", "verify"]

DEFAULT_SECONDS = 60
MAX_JOBS = 1_000
MAX_SETUPS = 50_000_000  # two copies of the table are held, of four bytes an entry


class Verification(NamedTuple):
    """The verdict on a schedule of this ``makespan``.

    ``refuted`` comes with a ``shorter`` schedule, and ``unknown`` with a ``reason``.
    """

    verdict: Literal["confirmed", "refuted", "unknown"]
    makespan: int
    shorter: Schedule | None = None
    reason: str | None = None


def require_ordinary(variant: Variant) -> None:
    """Refuse any variant: the proofs hold for the ordinary problem only."""
    variant.require_one_objective("verify")
    if variant.features:
        raise InputError(
            f"verify does not support {' or '.join(variant.features)}. "
            "The solver milp can prove the optimum of a small instance of any variant."
        )


def verify(
    instance: Instance, schedule: Schedule, time_limit: float = DEFAULT_SECONDS
) -> Verification:
    """Try for ``time_limit`` seconds to prove that no schedule is shorter than ``schedule``."""
    require_ordinary(instance.variant)
    makespan = check(instance, schedule).makespan
    if instance.jobs > MAX_JOBS or instance.setup.size > MAX_SETUPS:
        return Verification("unknown", makespan, reason="the instance is too large")

    from dapfsp.verifier.prefixes import Proof  # this import compiles, before the clock starts

    # Compiled code sees neither the clock nor Ctrl-C, so this thread waits and then raises a flag.
    stop = np.zeros(1, dtype=np.bool_)
    proof = Proof(instance, makespan - 1, stop)
    with ThreadPoolExecutor(1) as thread:
        try:
            closed = thread.submit(proof.closes, ())
            timed_out = not ends_within(closed, time_limit)
        finally:
            stop[0] = True

    if closed.result():
        return Verification("confirmed", makespan)
    if proof.shorter:
        return Verification("refuted", makespan, shorter=proof.shorter)
    reason = "the time limit was reached" if timed_out else "the proof needs too many jobs at once"
    return Verification("unknown", makespan, reason=reason)
