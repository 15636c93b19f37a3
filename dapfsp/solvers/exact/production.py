"""The question behind every proof: can the first products be assembled by a given time?"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from dapfsp.instance import Instance
from dapfsp.instance.generator import generate
from dapfsp.kernels.clock import Alarm
from dapfsp.kernels.shop import NONE, Ints, Shop, ints, shop_of
from dapfsp.kernels.solution import Sequences, load, new_sequences, new_solution
from dapfsp.solvers.exact import KEPT_PREFIXES, table_bytes
from dapfsp.solvers.exact.feasibility.assignment import (
    AssignmentStack,
    assign,
    new_assignment_stack,
)
from dapfsp.solvers.exact.feasibility.bitsets import MAX_BITS
from dapfsp.solvers.exact.feasibility.fitting import Sequencer
from dapfsp.solvers.exact.feasibility.meet_in_the_middle import new_halves
from dapfsp.solvers.exact.feasibility.partial_sequence import new_sequence_stack
from dapfsp.solvers.exact.feasibility.shortcuts import with_shortcuts
from dapfsp.solvers.exact.feasibility.subproblem import FAILS, UNKNOWN, new_subproblem
from dapfsp.solvers.exact.feasibility.subset_bounds import (
    SubsetBounds,
    fill_what_is_paid_for,
    new_subset_bounds,
)

MOST_IN_ONE_FACTORY = 200
_KEPT_PLACES = 12
_MOST_SETUPS = 2**22  # between the required jobs, over all machines and different factories
_EFFORT_FOR_A_SET = 3_000_000
_SECONDS, _MOMENT = 10**11, 2 * 10**9  # as steps in the search for shortcuts
_SHORT_WORK, _LONG_WORK = 2 * 10**7, 2 * 10**8


class Answer(NamedTuple):
    """``refuted``: no schedule can. ``reached``: a relaxed one can, by this time. Or neither."""

    refuted: bool = False
    reached: int | None = None
    sequences: Sequences | None = None


class Production:
    """Decides it. The answer is exact for a whole order, and a relaxation for a part of one."""

    def __init__(self, instance: Instance, shop: Shop, alarm: Alarm) -> None:
        self.shop, self.alarm = shop, alarm
        self.patient = True  # whether the shortcuts are worth seconds
        self.twin, self.length = _twins(instance), instance.processing.sum(axis=2).min(axis=0)
        self.work = 0  # so far, in units that take about as long as timing a job on a machine
        setups = _MOST_SETUPS // (int(self.twin.max() + 1) * max(shop.machines, 16))
        most = MAX_BITS if shop.factories > 1 else MOST_IN_ONE_FACTORY
        self._most_required = min(shop.jobs, most, int(setups**0.5))
        slots = 2 ** min(shop.jobs + 2, 19 - shop.machines.bit_length())
        self.sequencer = Sequencer(
            new_sequence_stack(shop, self._most_required, slots),
            new_halves(shop),
            ints(shop.factories, shop.jobs + 1),
            _EFFORT_FOR_A_SET,
        )
        self._solution, self._nothing = new_solution(shop), new_sequences(shop)
        self._searches: dict[bytes, _PrefixSearch] = {}

    @cached_property
    def relaxed(self) -> Shop:
        """The shop with shortcut setups."""
        return with_shortcuts(self.shop, self.alarm, _SECONDS if self.patient else _MOMENT)

    def decide(self, order: Ints, limit: int, work: int, highest: int | None = None) -> Answer:
        """Whether ``order`` can be assembled by ``limit``, as far as so much work can tell.

        ``highest`` is the greatest limit that is still of interest for this order. A search at
        that limit goes on where the last one stopped.
        """
        assembly_load = load(self.shop, self._solution, self._nothing, order)
        if assembly_load > limit:
            return Answer(refuted=True)
        delivery, highest = self._solution.assembly_left, int(max(limit, highest or 0))
        if (delivery >= 0).sum() > self._most_required:
            return Answer()
        search = self._search_for(order, highest)
        span = search.run(limit, work)
        if span in (FAILS, UNKNOWN):
            return Answer(refuted=span == FAILS)
        return Answer(False, max(span, assembly_load), self._each_job_once())

    def _search_for(self, order: Ints, highest: int) -> "_PrefixSearch":
        """Only the latest searches keep their tables. Older long ones keep their place."""
        search = self._searches.pop(order.tobytes(), None)
        for age, (key, older) in enumerate(reversed([*self._searches.items()]), start=1):
            if age >= _KEPT_PLACES or (age >= KEPT_PREFIXES and not older.long_failures):
                del self._searches[key]
            elif age == KEPT_PREFIXES:
                older.empty_tables()
        if search is None or search.highest < highest:
            search = _PrefixSearch(self, self._solution.assembly_left, highest)
        self._searches[order.tobytes()], search.highest = search, highest
        return search

    def _each_job_once(self) -> Sequences:
        sequences, seen = new_sequences(self.shop), set[int]()
        for factory, found in enumerate(self.sequencer.found):
            jobs = [job for job in found[: (found == NONE).argmax()].tolist() if job not in seen]
            seen.update(jobs)
            sequences.jobs[factory, : len(jobs)], sequences.length[factory] = jobs, len(jobs)
        return sequences.clone()


class _PrefixSearch:
    """What is kept from one question about a prefix to the next."""

    def __init__(self, production: Production, delivery: Ints, highest: int) -> None:
        self._production, self.highest = production, highest
        jobs = np.lexsort((-production.length, -delivery))
        required = delivery[jobs[: (delivery >= 0).sum()]]
        self._offset = int(required[-1])  # kernels count without it, to keep their numbers small
        shop, limit = production.shop, highest - self._offset
        self._problem = new_subproblem(
            shop, production.relaxed, jobs, required - self._offset, production.twin, limit,
            production.alarm,
        )  # fmt: skip
        self._stack, self.long_failures = new_assignment_stack(self._problem), 0
        self.empty_tables()

    def empty_tables(self) -> None:
        """Give back the memory of the subset bounds and of the remembered answers."""
        shop, limit = self._production.shop, self.highest - self._offset
        self.bounds = new_subset_bounds(shop, self._problem, limit, table_bytes(shop.jobs))
        self._known = ints(0, 4)

    def run(self, limit: int, work: int) -> int:
        """The span of the sequences found, FAILS or UNKNOWN."""
        production, problem, bounds = self._production, self._problem, self.bounds
        stack = self._stack if limit == self.highest else new_assignment_stack(problem)
        slots = 2 ** min(problem.required + 2, 14 if work <= _SHORT_WORK else 21)
        if len(self._known) < slots:
            self._known = ints(slots, 4)
        # One factory has only one set to repay a table, and either method may be much the faster.
        long, alone = work > _LONG_WORK, production.shop.factories == 1
        if alone and not (long and self.long_failures % 2 == 0):
            bounds = bounds._replace(least_size=problem.required + 1)
        begun = int(problem.work[0])
        span = self._assign(bounds, stack, limit - self._offset, work)
        production.work += int(problem.work[0]) - begun
        self.long_failures += long and span == UNKNOWN
        return span if span < 0 else span + self._offset

    def _assign(self, bounds: SubsetBounds, stack: AssignmentStack, limit: int, work: int) -> int:
        """Kernels stop whenever a part of the table is due. Filling it comes on top of ``work``."""
        production, problem, shop = self._production, self._problem, self._production.shop
        while True:
            last_work = int(problem.work[0]) + work
            span = assign(
                shop, production.relaxed, problem, bounds, production.sequencer, stack,
                self._known, limit, last_work,
            )  # fmt: skip
            work, highest = last_work - int(problem.work[0]), self.highest - self._offset
            if span != UNKNOWN or not fill_what_is_paid_for(shop, problem, bounds, highest):
                return span


def warm_up() -> None:
    """Run every kernel once."""
    instance = generate(4, 2, 2, 1)
    search = _PrefixSearch(Production(instance, shop_of(instance), ints(1)), ints(4), 10**6)
    search.bounds.paid[:] = 10**6
    search.run(10**6, work=0)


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
