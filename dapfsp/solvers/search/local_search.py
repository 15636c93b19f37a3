"""One run's limits and best schedule, and the Python side of the annealing kernels."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from dapfsp.instance import Instance
from dapfsp.kernels.clock import Clock
from dapfsp.kernels.objectives import LATE_COUNT
from dapfsp.kernels.shop import NEVER, Ints, Shop, ints, rows, shop_of
from dapfsp.kernels.solution import Sequences, Timeline, load, new_sequences, new_solution
from dapfsp.kernels.vectors import CEILING
from dapfsp.result import Result
from dapfsp.shared.heuristic import PartialSchedule
from dapfsp.shared.tours.paths import Paths
from dapfsp.solvers.search import USUAL_SPEED
from dapfsp.solvers.search.annealing import CoolingStage, anneal, new_incumbent
from dapfsp.solvers.search.completion import fill
from dapfsp.solvers.search.exchanges import Exchanges, new_exchanges
from dapfsp.solvers.search.job_sums import new_sum_memory
from dapfsp.solvers.search.narrow import NarrowShop, narrow_shop
from dapfsp.solvers.search.state import AnnealingState, new_state, work_per_job
from dapfsp.solvers.search.tabu import TabuStage, tabu_search

# A *polish* anneals the jobs of the first few products. They are few, so it can afford more heat
# and a sharper maximum. These are multiples of a typical operation's time.
POLISH_HOT, POLISH_COLD, POLISH_SOFTNESS = 0.3, 0.05, 0.15
_COST_OF_A_LATE_ONE = 4  # a late delivery counts as much as a tardiness of so many operations
CALL_WORK = 25_000  # what a round trip through Python costs


class LocalSearch:
    """One run's working memory, its limits, and its best complete schedule.

    With ``reduce_unit``, all times but the result's are divided by their common divisor.
    """

    def __init__(
        self, instance: Instance, seed: int, clock: Clock, budget: float = math.inf,
        reduce_unit: bool = False,
    ) -> None:  # fmt: skip
        self.shop, self.clock, self.budget = shop_of(instance), clock, budget
        self._scale = _common_divisor(self.shop) if reduce_unit and not self.shop.objective else 1
        self.shop = _divided(self.shop, self._scale) if self._scale > 1 else self.shop
        self.solution, self.state = new_solution(self.shop), new_state(self.shop, seed)
        self.narrow, self._incumbent = narrow_shop(self.shop, NEVER), new_incumbent(self.shop)
        self._sums = new_sum_memory(self.shop) if self.sums_over_jobs else None
        self._fronts = ints(instance.factories + 1, instance.machines)
        self.paths = Paths(self.shop, clock.alarm)
        self.nothing = PartialSchedule(0, ints(0), new_sequences(self.shop).clone())
        self.best = self.nothing._replace(value=NEVER)
        self._slow_start = 0, 0.0  # the work and seconds that ``work_left`` leaves out of the speed
        # With several threads: offers a whole schedule to the others, and gives the best offer.
        self.meet: Callable[[PartialSchedule], PartialSchedule] | None = None
        self.floor = 0  # a lower bound, at which the search can stop
        self._ignore_times_above(NEVER)

    def _ignore_times_above(self, longest: int) -> None:
        """Take the units of all settings from the other times, so none depends on the user's."""
        shop, self._longest = self.shop, longest
        samples = shop.processing, shop.setup[:: 1 + len(shop.setup) // 1000]
        kept = (times[times <= np.int64(longest)] for times in samples)
        self.typical_processing, setup = (float(t.mean()) if t.size else 0.0 for t in kept)
        self.unit = max(0.1, self.typical_processing + setup)  # the time of a typical operation
        # One factory's change moves the smooth makespan less when there are many.
        self.temperature_unit = self.unit / shop.factories**0.5
        self.softness_unit = self.unit
        if objective := shop.objective:
            rate = max(0.1, objective.weight.mean())  # what a delivery costs for a unit of time
            if objective.kind == LATE_COUNT:
                rate /= _COST_OF_A_LATE_ONE * self.unit
            self.temperature_unit, self.softness_unit = rate * self.unit, rate

    def ignore_forbidden_times(self) -> None:
        """A time that is longer than the best schedule is there to be avoided, and not typical."""
        longest, objective = self._best_makespan(), self.shop.objective
        if objective:  # a delivery whose end does not count may have taken such a time
            ends = self.solution.arrival if objective.by_job else self.solution.assembled
            ends = np.minimum(ends, objective.due) if objective.kind == LATE_COUNT else ends
            unavoidable = self.shop.processing_tables.max(axis=2).min(axis=0).max()
            longest = int(ends[objective.weight > 0].max(initial=unavoidable))
        self._ignore_times_above(min(self._longest, longest))

    def _best_makespan(self) -> int:
        load(self.shop, self.solution, self.best.sequences, self.best.order)
        return int(max(self.solution.span.max(), self.solution.assembly_load[0]))

    @property
    def sums_over_jobs(self) -> bool:
        """Whether the objective is a sum over the jobs of a flow shop."""
        return self.shop.objective is not None and self.shop.objective.by_job

    @property
    def work(self) -> int:
        """A count of the work so far: a clock that is the same on every run."""
        return int(self.state.work[0]) + self.paths.work

    @property
    def over(self) -> bool:
        """Whether the time or the work is used up, or nothing is left to gain."""
        return self.clock.expired or self.work >= self.budget or self.best.value <= self.floor

    @property
    def work_left(self) -> float:
        """The work that fits before the limit, at the speed so far. A budget ignores the clock."""
        if self.budget < math.inf:
            return max(1, self.budget - self.work)
        elapsed = self.clock.elapsed
        speed = (self.work - self._slow_start[0] + USUAL_SPEED / 100) / (
            elapsed - self._slow_start[1] + 1 / 100
        )
        return max(1, (self.clock.limit - elapsed) * speed)

    def charge(self, work: int) -> None:
        """Count work done elsewhere."""
        self.state.work[0] += work

    def offer(self, partial: PartialSchedule) -> PartialSchedule:
        """Keep ``partial`` if it is complete and the best so far."""
        if partial.value < self.best.value and len(partial.order) == self.shop.products:
            self.best = partial
            self.clock.record(partial.value * self._scale)
        return partial

    def offer_sequences(self, sequences: Sequences, order: Ints) -> PartialSchedule:
        """Time a whole schedule, and keep it if it is the best so far."""
        value = load(self.shop, self.solution, sequences, order)
        return self.offer(PartialSchedule(value, order, sequences.clone()))

    def result(self, lower_bound: int | None = None) -> Result:
        """The best schedule, as a solver's answer."""
        value, order, sequences = self.best
        schedule, trace = sequences.schedule(order), tuple(self.clock.trace)
        return Result(schedule, None, lower_bound, trace=trace, value=value * self._scale)

    def use_vectors(self) -> None:
        """Time jobs in 16 bits from now on, if the best schedule shows that this will do."""
        if not self.sums_over_jobs:
            room = 1.25 if self.shop.objective else 1.05  # a better sum may take longer
            self.narrow = narrow_shop(self.shop, int(room * self._best_makespan()))
        self._slow_start = self.work, self.clock.elapsed

    def fill(self, sequences: Sequences, order: Ints, cutoff: int = NEVER) -> PartialSchedule:
        """Add the jobs that ``order`` needs. The makespan is NEVER if that was given up."""
        return self._fill(self.shop, sequences, order, cutoff)

    def start_with_neh(self) -> None:
        """Insert the jobs of the only product, the longest first, as Nawaz, Enscore and Ham do."""
        shop, order = self.shop, ints(1)
        lengths = shop.processing_tables.sum(axis=(0, 2))
        jobs = np.argsort(-lengths, kind="stable")
        self._fill(shop._replace(members=jobs), self.nothing.sequences, order, NEVER)
        # If the time ran out, the remaining jobs are dealt out to the factories in turn.
        sequences = self.solution.sequences
        for index in range(sequences.length.sum(), shop.jobs):
            factory = index % shop.factories
            sequences.jobs[factory, sequences.length[factory]] = jobs[index]
            sequences.length[factory] += 1
        self.offer_sequences(sequences.clone(), order)

    def _fill(self, shop: Shop, sequences: Sequences, order: Ints, cutoff: int) -> PartialSchedule:
        self.charge(CALL_WORK)
        settings = POLISH_SOFTNESS * self.unit, cutoff, self._fronts, self.clock.alarm
        makespan = fill(shop, self.narrow, self.solution, self.state, sequences, order, *settings)
        return self._offer_timed(makespan, order, self.solution.sequences)

    def polish(self, partial: PartialSchedule, effort: int, goal: int) -> PartialSchedule:
        """Anneal the jobs alone, for ``effort`` reinsertions a job or until ``goal``."""
        if not effort or not goal < partial.value < NEVER:
            return partial
        shop, jobs = self.shop, sum(partial.sequences.length.tolist())
        per_job = work_per_job(shop.machines, self.narrow.lanes)
        work = effort * jobs * (2 * jobs * per_job + 40 * shop.factories)
        work = int(max(1, min(work, self.budget - self.work, NEVER)))
        temperatures = POLISH_HOT * self.temperature_unit, POLISH_COLD * self.temperature_unit
        softness = POLISH_SOFTNESS * self.unit
        stage = CoolingStage(work, goal, *temperatures, softness, free_order=False)
        return self.anneal(partial.sequences, partial.order, stage)

    def anneal(self, start: Sequences, order: Ints, stage: CoolingStage) -> PartialSchedule:
        """Give the best schedule met. ``solution`` and ``order`` keep the last one accepted."""
        self.charge(CALL_WORK)
        best = self._incumbent
        value = anneal(*self._memory, self._sums, best, start, order, stage, self.clock.alarm)
        return self._offer_timed(value, best.order[: len(order)].copy(), best.sequences)

    def tabu_search(self, start: Sequences, order: Ints, stage: TabuStage) -> PartialSchedule:
        """Give the best schedule met. ``solution`` and ``order`` keep the last one."""
        self.charge(CALL_WORK)
        best, alarm = self._incumbent, self.clock.alarm
        value = tabu_search(*self._memory, self._exchanges, best, start, order, stage, alarm)
        return self._offer_timed(value, best.order.copy(), best.sequences)

    @cached_property
    def _exchanges(self) -> Exchanges:
        self.charge(self.shop.setup.size)
        return new_exchanges(self.shop)

    @property
    def _memory(self) -> tuple[Shop, NarrowShop, Timeline, AnnealingState]:
        return self.shop, self.narrow, self.solution, self.state

    def _offer_timed(self, value: int, order: Ints, sequences: Sequences) -> PartialSchedule:
        if self.narrow.lanes and value >= CEILING:
            value = NEVER
        return self.offer(PartialSchedule(value, order, sequences.clone()))


def _common_divisor(shop: Shop) -> int:
    """Times in seconds that are all whole minutes fit narrow vectors once they are in minutes."""
    divisor = 0
    tables: list[Any] = [shop.assembly, shop.processing, shop.assembly_setup, shop.setup]
    for table in [*tables, shop.rules.transport] if shop.rules else tables:
        if divisor != 1 and (divisor == 0 or (table % divisor).any()):
            divisor = math.gcd(divisor, int(np.gcd.reduce(table, axis=None)))
    return max(1, divisor)


def _divided(shop: Shop, divisor: int) -> Shop:
    return shop._replace(
        processing=rows(shop.processing // divisor),
        setup=rows(shop.setup // divisor),
        assembly=shop.assembly // divisor,
        assembly_setup=shop.assembly_setup // divisor,
        rules=shop.rules and shop.rules._replace(transport=shop.rules.transport // divisor),
    )
