"""The search: ever longer rounds of beam search and annealing."""

import math

import numpy as np

from dapfsp.generator import generate
from dapfsp.instance import Instance
from dapfsp.result import Result
from dapfsp.solvers.core.clock import Clock
from dapfsp.solvers.core.decoder import decode, earliest_order, new_decoder
from dapfsp.solvers.core.plan import load
from dapfsp.solvers.core.shop import NEVER
from dapfsp.solvers.search import DEFAULT_ITERATIONS, work_per_iteration
from dapfsp.solvers.search.beam import Beam
from dapfsp.solvers.search.workshop import Draft, Workshop
from dapfsp.solvers.tours.paths import Paths

_STRETCH = 3_000_000  # work between looks at the clock: a few milliseconds
_FEW_PRODUCTS = 6
CYCLE = 300
EFFORT = 100
GROWTH = 1.4


class Search:
    """A search that can be continued round by round."""

    def __init__(self, instance: Instance, seed: int, clock: Clock, budget: float = math.inf) -> None:
        self.workshop, self.clock, self.budget = Workshop(instance, seed, clock), clock, budget
        self.shop = shop = self.workshop.shop
        self.paths = Paths(shop, clock.alarm)
        self._beam = Beam(self.workshop, self.paths)
        self._width, self._effort = 1, EFFORT
        self._iteration = work_per_iteration(instance.size)
        self._cooling = 2 * shop.jobs * self._iteration
        self._paced = budget == math.inf  # by the clock, which no two runs read alike

        decoder, order = new_decoder(shop), np.arange(shop.products)
        earliest_order(shop, decoder, order, False, clock.alarm)
        self.workshop.offer(Draft(decode(shop, decoder, order), order, decoder.sequences.clone()))

    @property
    def over(self) -> bool:
        """Whether the time or the work is used up."""
        return self.clock.expired or self.workshop.work >= self.budget or not self.best.makespan

    @property
    def best(self) -> Draft:
        """The best schedule so far."""
        return self.workshop.best

    def result(self, lower_bound: int | None = None) -> Result:
        """The best schedule, as a solver's answer."""
        makespan, order, sequences = self.best
        return Result(sequences.schedule(order), makespan, lower_bound, trace=tuple(self.clock.trace))

    def round(self) -> None:
        """Search for longer than in the round before."""
        workshop, begun = self.workshop, self.workshop.work
        if self.shop.products > 1 and (self.shop.products <= _FEW_PRODUCTS or self.assembly_bound()):
            crowded = self._beam.sweep(self._width, int(self._effort), lambda: self.over)
            self._width *= 2 if crowded else 1
            self._effort *= GROWTH if crowded else 2
            share = 1 if self.shop.products <= _FEW_PRODUCTS else 4
            self._cool((workshop.work - begun) // share)
        else:
            self._cool(self._cooling)
            self._cooling = min(4 * self._cooling, CYCLE * self.shop.jobs**2 * self._iteration)

    def assembly_bound(self) -> bool:
        """Whether the later jobs of the best schedule have time to spare."""
        plan, (makespan, order, sequences) = self.workshop.plan, self.best
        load(self.shop, plan, sequences, order)
        production = plan.head[:, -1].max()
        last = plan.delivery.min()
        start = plan.head[:-1, -1].min()
        return bool(production - start < 0.9 * (self.shop.assembly.sum() - last))

    def _cool(self, work: int) -> None:
        """One cooling from the best schedule. The last one takes all that is left."""
        workshop, order = self.workshop, self.best.order.copy()
        load(self.shop, workshop.plan, self.best.sequences, order)
        begun, progress = workshop.work, 0.0
        while progress < 1 and not self.over:
            left = self._work_left()
            remaining = max(1, work - (workshop.work - begun))
            if left < remaining + 2 * work:
                work, remaining = NEVER, left
            stretch = min(_STRETCH, remaining)
            reached = 1 if stretch == remaining else progress + (1 - progress) * stretch / remaining
            workshop.anneal(order, workshop.heat(int(stretch), progress, reached))
            progress = reached

    def _work_left(self) -> float:
        if not self._paced:
            return self.budget - self.workshop.work
        elapsed = self.clock.elapsed
        return max(1, (self.clock.limit - elapsed) * (self.workshop.work + _STRETCH) / elapsed)


def solve(
    instance: Instance, *, seed: int, time_limit: float | None, iterations: int | None
) -> Result:
    """Search until the time limit or the iteration limit, whichever comes first."""
    if iterations is None and time_limit is None:
        iterations = DEFAULT_ITERATIONS
    budget = iterations * work_per_iteration(instance.size) if iterations else math.inf
    with Clock(time_limit) as clock:
        search = Search(instance, seed, clock, budget)
        while not search.over:
            search.round()
    return search.result()


def warm_up() -> None:
    """Run every kernel once."""
    solve(generate(4, 2, 2, 2), seed=0, time_limit=None, iterations=1000)
