"""The question behind every proof: can the first products be assembled by a given time?"""

from typing import NamedTuple

import numpy as np

from dapfsp.instance import Instance
from dapfsp.solvers.exact.fitting import Task
from dapfsp.solvers.exact.line import MAX_REQUIRED, new_line
from dapfsp.solvers.exact.sequencing import FAILS, UNKNOWN
from dapfsp.solvers.exact.sharing import new_shares, share
from dapfsp.solvers.exact.shortcuts import with_shortcuts
from dapfsp.toolkit.core.clock import Alarm
from dapfsp.toolkit.core.shop import Ints, Shop, ints
from dapfsp.toolkit.core.solution import Sequences, load, new_sequences, new_solution


class Answer(NamedTuple):
    """``refuted``: no schedule can. ``reached``: a relaxed one can, by this time. Or neither."""

    refuted: bool = False
    reached: int | None = None
    sequences: Sequences | None = None


class Production:
    """Decides it. The answer is exact for a whole order, and a relaxation for a part of one."""

    def __init__(self, instance: Instance, shop: Shop, alarm: Alarm) -> None:
        self._shop, self._relaxed, self._alarm = shop, with_shortcuts(shop, alarm), alarm
        self._line, self._shares = new_line(shop), new_shares(shop)
        self._solution, self._nothing = new_solution(shop), new_sequences(shop)
        self._twin = _twins(instance)
        self._memory = ints(2 ** min(shop.jobs + 2, 18), 4)
        self._length = instance.processing.sum(axis=2).min(axis=0)
        self._order, self._number = ints(0), 0

    @property
    def work(self) -> int:
        """Timings of one job on one machine so far."""
        return int(self._line.counters[1])

    def decide(self, order: Ints, limit: int, work: int) -> Answer:
        """Whether ``order`` can be assembled by ``limit``, as far as so much work can tell."""
        assembly_load = load(self._shop, self._solution, self._nothing, order)
        if assembly_load > limit:
            return Answer(refuted=True)
        delivery = self._solution.delivery
        count = int((delivery >= 0).sum())
        if count > MAX_REQUIRED:
            return Answer()
        if not np.array_equal(order, self._order):
            self._order, self._number = order, self._number + 1
        jobs = np.lexsort((-self._length, -delivery))
        task = Task(
            self._number, jobs, delivery[jobs[:count]], limit, self.work + work,
            self._twin, self._memory, self._alarm,
        )  # fmt: skip
        span = share(self._shop, self._relaxed, self._line, task, self._shares)
        if span in (FAILS, UNKNOWN):
            return Answer(refuted=span == FAILS)
        return Answer(False, max(span, assembly_load), _each_job_once(self._shares.found))


def _twins(instance: Instance) -> Ints:
    twin = ints(instance.factories)
    if instance.identical_factories:
        return twin
    alike: dict[bytes, list[int]] = {}
    for factory, setup in enumerate(instance.setup):
        firsts = alike.setdefault(instance.processing[factory].tobytes(), [])
        same = (
            f for f in firsts if not instance.has_setups or np.array_equal(instance.setup[f], setup)
        )
        twin[factory] = next(same, factory)
        if twin[factory] == factory:
            firsts.append(factory)
    return twin


def _each_job_once(found: Sequences) -> Sequences:
    sequences, seen = found.clone(), set[int]()
    for factory, length in enumerate(found.length):
        jobs = [job for job in found.jobs[factory, :length].tolist() if job not in seen]
        seen.update(jobs)
        sequences.jobs[factory, : len(jobs)], sequences.length[factory] = jobs, len(jobs)
    return sequences
