"""The Python side of the job-level kernels: finish, polish and keep schedules."""

from typing import NamedTuple

from dapfsp.instance import Instance
from dapfsp.solvers.core.clock import Clock
from dapfsp.solvers.core.plan import Sequences, load, new_plan, new_sequences
from dapfsp.solvers.core.shop import NEVER, Ints, shop_of
from dapfsp.solvers.search.annealing import Heat, anneal
from dapfsp.solvers.search.insertion import fill
from dapfsp.solvers.search.walk import JOB_OVERHEAD, new_walk

# Temperatures and softness are in units of the mean processing time plus the mean setup.
HOT, COLD = 0.1, 0.01
SOFTNESS = 0.3
MOST_REMOVED = 6
_CALL_WORK = 20_000  # what a round trip through Python costs


class Draft(NamedTuple):
    """A schedule for the first products of an order, or for all."""

    makespan: int
    order: Ints
    sequences: Sequences


class Workshop:
    """One run's plan, walk and best complete schedule."""

    def __init__(self, instance: Instance, seed: int, clock: Clock) -> None:
        self.shop, self.clock = shop_of(instance), clock
        self.plan, self.walk = new_plan(self.shop), new_walk(self.shop, seed)
        self.nothing = new_sequences(self.shop).clone()
        self.best = Draft(NEVER, self.walk.best_order, self.nothing)
        some_setups = self.shop.setup[:: 1 + len(self.shop.setup) // 1000]
        self.unit = max(0.1, float(self.shop.processing.mean() + some_setups.mean()))
        self.softness = SOFTNESS * self.unit

    @property
    def work(self) -> int:
        """Timings of one job on one machine so far: a clock that is the same on every run."""
        return int(self.walk.work[0])

    def charge(self, work: int) -> None:
        """Count work done elsewhere."""
        self.walk.work[0] += work

    def sweep_work(self, draft: Draft) -> int:
        """About what it takes to reinsert each of the draft's jobs once."""
        jobs = int(draft.sequences.length.sum())
        return jobs * (jobs + 4 * self.shop.factories) * (self.shop.machines + JOB_OVERHEAD)

    def offer(self, draft: Draft) -> None:
        """Keep ``draft`` if it is complete and the best so far."""
        if draft.makespan < self.best.makespan and len(draft.order) == self.shop.products:
            self.best = draft
            self.clock.record(draft.makespan)

    def fill(self, sequences: Sequences, order: Ints, cutoff: int = NEVER) -> Draft:
        """Add the jobs that ``order`` needs. The makespan is NEVER if that was given up."""
        self.charge(_CALL_WORK)
        load(self.shop, self.plan, sequences, order)
        arguments = order, self.softness, cutoff, self.clock.alarm
        makespan = fill(self.shop, self.plan, self.walk, *arguments)
        draft = Draft(makespan, order, self.plan.sequences.clone())
        self.offer(draft)
        return draft

    def polish(self, draft: Draft, work: int, goal: int) -> Draft:
        """Anneal the jobs under the draft's own order, until the makespan is ``goal``."""
        if not goal < draft.makespan < NEVER:
            return draft
        load(self.shop, self.plan, draft.sequences, draft.order)
        return self.anneal(draft.order, self.heat(work, 0, 1)._replace(goal=goal, free_order=False))

    def heat(self, work: int, start: float, end: float) -> Heat:
        """Settings for a stretch of one cooling, which runs from 0 to 1."""
        scale = self.unit / self.shop.factories**0.5
        first, last = (scale * HOT * (COLD / HOT) ** progress for progress in (start, end))
        return Heat(max(1, work), 0, first, last, self.softness, MOST_REMOVED, self.shop.products > 1)

    def anneal(self, order: Ints, heat: Heat) -> Draft:
        """Walk on from the plan as it is, and give the best draft met."""
        self.charge(_CALL_WORK)
        makespan = anneal(self.shop, self.plan, self.walk, order, heat, self.clock.alarm)
        draft = Draft(makespan, self.walk.best_order[: len(order)].copy(), self.walk.best.clone())
        self.offer(draft)
        return draft
