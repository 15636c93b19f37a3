"""The Python side of the job-level kernels: finish, polish and keep schedules."""

import math

from dapfsp.instance import Instance
from dapfsp.result import Result
from dapfsp.shared.heuristic import PartialSchedule
from dapfsp.shared.tours.paths import Paths
from dapfsp.solvers.search.annealing import CoolingStage, anneal
from dapfsp.solvers.search.insertion import fill
from dapfsp.solvers.search.state import JOB_OVERHEAD, new_state
from dapfsp.toolkit.core.clock import Clock
from dapfsp.toolkit.core.shop import NEVER, Ints, ints, shop_of
from dapfsp.toolkit.core.solution import Sequences, load, new_sequences, new_solution

# In the local's unit. A polish has few jobs, so it can afford more stage and a sharper maximum.
POLISH_HOT, POLISH_COLD, POLISH_SOFTNESS = 0.3, 0.05, 0.15
_CALL_WORK = 10_000  # what a round trip through Python costs


class LocalSearch:
    """One run's working memory, its limits, and its best complete schedule."""

    def __init__(
        self, instance: Instance, seed: int, clock: Clock, budget: float = math.inf
    ) -> None:
        self.shop, self.clock, self.budget = shop_of(instance), clock, budget
        self.solution, self.state = new_solution(self.shop), new_state(self.shop, seed)
        self.paths = Paths(self.shop, clock.alarm)
        self.nothing = PartialSchedule(0, ints(0), new_sequences(self.shop).clone())
        self.best = self.nothing._replace(makespan=NEVER)
        self.floor = 0  # no schedule is shorter
        some_setups = self.shop.setup[:: 1 + len(self.shop.setup) // 1000]
        # The time of a typical operation, so that no setting depends on the user's time unit
        self.unit = max(0.1, float(self.shop.processing.mean() + some_setups.mean()))
        # One factory's change moves the smooth makespan less when there are many.
        self.temperature_unit = self.unit / self.shop.factories**0.5

    @property
    def work(self) -> int:
        """Timings of one job on one machine so far: a clock that is the same on every run."""
        return int(self.state.work[0]) + self.paths.work

    @property
    def over(self) -> bool:
        """Whether the time or the work is used up, or nothing is left to gain."""
        return self.clock.expired or self.work >= self.budget or self.best.makespan <= self.floor

    def charge(self, work: int) -> None:
        """Count work done elsewhere."""
        self.state.work[0] += work

    def offer(self, partial: PartialSchedule) -> PartialSchedule:
        """Keep ``partial`` if it is complete and the best so far."""
        if partial.makespan < self.best.makespan and len(partial.order) == self.shop.products:
            self.best = partial
            self.clock.record(partial.makespan)
        return partial

    def result(self, lower_bound: int | None = None) -> Result:
        """The best schedule, as a solver's answer."""
        makespan, order, sequences = self.best
        return Result(
            sequences.schedule(order), makespan, lower_bound, trace=tuple(self.clock.trace)
        )

    def fill(self, sequences: Sequences, order: Ints, cutoff: int = NEVER) -> PartialSchedule:
        """Add the jobs that ``order`` needs. The makespan is NEVER if that was given up."""
        self.charge(_CALL_WORK)
        load(self.shop, self.solution, sequences, order)
        settings = POLISH_SOFTNESS * self.unit, cutoff, self.clock.alarm
        makespan = fill(self.shop, self.solution, self.state, order, *settings)
        return self.offer(PartialSchedule(makespan, order, self.solution.sequences.clone()))

    def polish(self, partial: PartialSchedule, effort: int, goal: int) -> PartialSchedule:
        """Anneal the jobs alone, for ``effort`` reinsertions a job or until ``goal``."""
        if not effort or not goal < partial.makespan < NEVER:
            return partial
        shop, jobs = self.shop, int(partial.sequences.length.sum())
        work = effort * jobs * (jobs + 4 * shop.factories) * (shop.machines + JOB_OVERHEAD)
        work = int(max(1, min(work, self.budget - self.work, NEVER)))
        temperatures = POLISH_HOT * self.temperature_unit, POLISH_COLD * self.temperature_unit
        load(shop, self.solution, partial.sequences, partial.order)
        stage = CoolingStage(
            work, goal, *temperatures, POLISH_SOFTNESS * self.unit, free_order=False
        )
        return self.anneal(partial.order, stage)

    def anneal(self, order: Ints, stage: CoolingStage) -> PartialSchedule:
        """Go on from the solution as it is, and give the best partial met."""
        self.charge(_CALL_WORK)
        makespan = anneal(self.shop, self.solution, self.state, order, stage, self.clock.alarm)
        best_order = self.state.best_order[: len(order)].copy()
        return self.offer(PartialSchedule(makespan, best_order, self.state.best.clone()))
