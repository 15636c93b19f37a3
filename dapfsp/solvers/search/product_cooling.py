"""One annealing of a sum over products, from hot to cold.

Where assembly is the bottleneck, the factories soon get far ahead of it. Then only the jobs of the
first products matter, and only those are annealed. The others are appended greedily.
"""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from dapfsp.kernels.constraints import NO_IDLE
from dapfsp.kernels.objectives import LATE_COUNT, Objective
from dapfsp.kernels.shop import NEVER, Ints, ints
from dapfsp.kernels.solution import Sequences, load, new_sequences
from dapfsp.shared.heuristic import PartialSchedule
from dapfsp.solvers.search.completion import keep_and_append
from dapfsp.solvers.search.cooling import between, stages
from dapfsp.solvers.search.local_search import CALL_WORK, LocalSearch
from dapfsp.solvers.search.product_annealing import (
    ProductStage,
    anneal_products,
    new_product_memory,
)


class ProductCooling(NamedTuple):
    """Times are multiples of a typical operation's. A pair holds the first and the last value."""

    temperature: tuple[float, float]
    softness: tuple[float, float]
    insertion_softness: tuple[float, float]
    overrun: float
    product_effort: float


_FOR_A_PREFIX = ProductCooling((0.07, 0.002), (0.35, 0.04), (0.25, 0.12), 0.3, 2.0)
_FOR_ALL = ProductCooling((0.04, 0.008), (0.4, 0.12), (0.55, 0.5), 0.6, 0.8)
_FOR_NO_IDLE = ProductCooling((0.08, 0.008), (1.2, 0.35), (0.6, 0.3), 1.1, 0.7)
_AMPLE_SLACK = 0.7  # a product that waits for so many operations after it is ready does not matter
_CONTENDERS, _LAST_CONTENDER = 8, 60  # how many first products are tried, and from how far back
_RACE_SHARE = 0.4  # of a round's work goes to trying them
# At these points of a cooling, all threads go on from the best. With many more meetings they would
# never get far enough apart to find different product orders.
_MEETINGS = 0.35, 0.7
_value = attrgetter("value")


class ProductAnnealer:
    """Anneals the best schedule of ``local``."""

    def __init__(self, local: LocalSearch, objective: Objective) -> None:
        self._local, self._objective, shop = local, objective, local.shop
        self._shop = shop._replace(objective=None)
        self._memory, self._kept = new_product_memory(shop), new_sequences(shop)
        self._scratch = ints(shop.factories + 1, shop.front_size), ints(shop.jobs)

    def cool(self, work: float, to_limit: bool) -> None:
        """Anneal for so much ``work``, or else until the run's limit."""
        local, start = self._local, self._local.best
        self._offer(start.sequences, start.order)
        if self._is_short(self._products_that_matter(start.order)):
            # The annealing seldom changes the first product, whose ready time delays all others.
            contenders = [start, *self._with_other_first_products(start.order)]
            share = _RACE_SHARE * work / len(contenders)
            results = (self._cool(contender, share, False) for contender in contenders)
            start, work = min(results, key=_value), (1 - _RACE_SHARE) * work
        if not local.over:
            self._cool(start, work, to_limit)

    def _with_other_first_products(self, order: Ints) -> list[PartialSchedule]:
        """The orders that promise most if only the first product were waited for."""
        local, found = self._local, []
        for position in range(1, min(len(order), _LAST_CONTENDER)):
            changed = np.concatenate([order[[position]], np.delete(order, position)])
            alone = self._with_only(local.nothing.sequences, changed[:1]).clone()
            value = load(local.shop, local.solution, alone, changed)
            found.append(PartialSchedule(value, changed, alone))
            local.charge(CALL_WORK)
        return sorted(found, key=_value)[: _CONTENDERS - 1]

    def _cool(self, start: PartialSchedule, work: float, to_limit: bool) -> PartialSchedule:
        """Give the best whole schedule of this one cooling."""
        local, memory = self._local, self._memory
        best, prefix = start._replace(value=NEVER), 0
        sequences, order = start.sequences, start.order.copy()
        for length, before, progress in stages(local, work, to_limit):
            whole = self._offer(sequences, order)
            if local.meet and any(before < share <= progress for share in _MEETINGS):
                order = (ahead := local.meet(min(best, whole, key=_value))).order.copy()
                whole = self._offer(ahead.sequences, order)
            prefix = max(prefix - 1, self._products_that_matter(order))
            stage = self._stage(length, prefix, progress)
            kept = self._with_only(whole.sequences, order[:prefix])
            timing = self._shop, local.narrow, local.solution, local.state
            least = anneal_products(
                self._objective, *timing, memory, kept, order, stage, local.clock.alarm
            )
            sequences = local.solution.sequences.clone()
            if least < best.value:
                best = min(best, self._offer(memory.best_sequences, memory.best_order), key=_value)
        return best

    def _with_only(self, sequences: Sequences, products: Ints) -> Sequences:
        keep_and_append(self._shop, sequences, products, *self._scratch, self._kept)
        return self._kept

    def _offer(self, sequences: Sequences, order: Ints) -> PartialSchedule:
        """Add the missing jobs, and time the schedule in ``local.solution``."""
        shop = self._shop
        missing = shop.jobs - int(sequences.length.sum())
        self._local.charge(CALL_WORK + (4 * shop.jobs + missing * shop.factories) * shop.machines)
        whole = self._with_only(sequences, order)
        return self._local.offer_sequences(whole, order.copy())

    def _products_that_matter(self, order: Ints) -> int:
        """All up to the last one that assembly nearly waits for, and one more."""
        if self._shop.constraint == NO_IDLE:  # there a later job can delay an earlier one
            return len(order)
        solution = self._local.solution
        slack = (solution.assembled - self._shop.assembly - solution.ready)[order]
        last = np.flatnonzero(slack < _AMPLE_SLACK * self._local.unit).max(initial=0)
        return min(len(order), int(last) + 2)

    def _is_short(self, prefix: int) -> bool:
        return prefix < 0.75 * self._shop.products

    def _stage(self, work: int, prefix: int, progress: float) -> ProductStage:
        unit, cooling = self._local.unit, _FOR_ALL
        if self._shop.constraint == NO_IDLE:
            cooling = _FOR_NO_IDLE
        elif self._is_short(prefix):
            cooling = _FOR_A_PREFIX
        return ProductStage(
            work=work,
            prefix=prefix,
            temperature=unit * between(cooling.temperature, progress) * self._cost_of_delay(),
            softness=unit * between(cooling.softness, progress),
            insertion_softness=unit * between(cooling.insertion_softness, progress),
            overrun=unit * cooling.overrun,
            product_effort=cooling.product_effort,
        )

    def _cost_of_delay(self) -> float:
        """About what a factory's delay by one unit of time adds to the value."""
        objective, unit = self._objective, self._local.unit
        weight = max(0.1, float(objective.weight.mean()))
        if objective.kind == LATE_COUNT:
            return 5 * weight / unit
        late = objective.weight[self._local.solution.assembled > objective.due].sum() / weight
        return weight * (20 * max(3, float(late))) ** 0.5
