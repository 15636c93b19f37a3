"""Whether some jobs can meet their deadlines: every way to share them between factories is tried.

Those jobs are *required*. Any other may run as a *detour*, since going by way of a job can be
quicker than the direct setup.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dapfsp.instance import Instance
from dapfsp.verifier.sequencing import FactoryTimes

Jobs = frozenset[int]
Sequences = list[list[int]]


def factories_of(instance: Instance, stop: NDArray[np.bool_]) -> list[FactoryTimes]:
    """One object for each factory. If all factories are identical, they are the same object."""
    if instance.identical_factories:
        return [FactoryTimes(instance.processing[0], instance.setup[0], stop)] * instance.factories
    tables = zip(instance.processing, instance.setup, strict=True)
    return [FactoryTimes(processing, setup, stop) for processing, setup in tables]


def meet_deadlines(
    factories: list[FactoryTimes], deadline: dict[int, int], stop: NDArray[np.bool_]
) -> Sequences | None:
    """Sequences that may meet each job's ``deadline``, or None if no schedule meets them all."""
    every_job = frozenset(range(len(factories[0].processing)))
    not_required = every_job.difference(deadline)

    def own(jobs: Jobs) -> dict[int, int]:
        return {job: time for job, time in deadline.items() if job in jobs}

    @lru_cache(100_000)
    def fits(factory: FactoryTimes, jobs: Jobs) -> bool:
        # Every other job may be a detour here, so if a set does not fit, no larger set does.
        return factory.sequence(own(jobs), every_job - jobs) is not None

    def share(given: list[Jobs], waiting: list[int]) -> Sequences | None:
        if stop[0]:
            return []
        if not waiting:
            sequences = []
            for factory, jobs in zip(factories, given, strict=True):
                if (sequence := factory.sequence(own(jobs), not_required)) is None:
                    return None
                sequences.append(sequence)
            return sequences

        # Empty factories that are identical have the same key, so they count as one choice.
        choices = {(factory, given[f]): f for f, factory in enumerate(factories)}
        options = {}
        for job in waiting:
            options[job] = [f for f in choices.values() if fits(factories[f], given[f] | {job})]
            if len(options[job]) <= 1 or stop[0]:
                break
        job = min(options, key=lambda job: len(options[job]))
        rest = [other for other in waiting if other != job]
        for f in sorted(options[job], key=lambda f: len(given[f])):
            found = share([*given[:f], given[f] | {job}, *given[f + 1 :]], rest)
            if found is not None:
                return found
        return None

    try:
        return share([frozenset()] * len(factories), list(deadline))
    finally:
        fits.cache_clear()  # `share` is in a reference cycle, which would keep the cache alive
