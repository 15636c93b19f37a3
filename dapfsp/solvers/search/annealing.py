"""Simulated annealing by ruin and recreate: take a few jobs out, and put them back greedily."""

import math
from typing import Any, NamedTuple

import numpy as np

from dapfsp.kernels.clock import Alarm, ringing
from dapfsp.kernels.jit import inline, kernel
from dapfsp.kernels.objectives import Objective
from dapfsp.kernels.rng import below, draw, shuffle, uniform
from dapfsp.kernels.shop import NEVER, Ints, Shop, copy, ints, move
from dapfsp.kernels.solution import (
    Sequences,
    Timeline,
    copy_sequences,
    makespan_of,
    new_sequences,
    set_order,
)
from dapfsp.solvers.search.insertion import insert
from dapfsp.solvers.search.job_sums import SumMemory, insert_for_sum, priced_sum
from dapfsp.solvers.search.narrow import NarrowShop
from dapfsp.solvers.search.reordering import Floats, reorder
from dapfsp.solvers.search.ruin import (
    Place,
    critical_place,
    remove_jobs,
    remove_product,
)
from dapfsp.solvers.search.smoothing import smooth_makespan
from dapfsp.solvers.search.state import (
    AnnealingState,
    adopt_order,
    arrival_at,
    end_step,
    refresh,
    start_from,
)

_STEP_WORK = 150
_MOST_REMOVED = 5
_STEPS_PER_REORDERING = 40
_STEPS_PER_PRODUCT_MOVE = 12
_REORDERING_WORK = 60  # for each product
# A new order is always accepted, so it is annealed with less heat and a sharper maximum.
_REORDERING_HEAT, _REORDERING_SOFTNESS = 0.2, 0.5


class CoolingStage(NamedTuple):
    """The settings of one stretch of annealing. The temperature falls geometrically."""

    work: int
    goal: int  # stop at this value
    first_temperature: float
    last_temperature: float
    softness: float  # of the smooth makespan. For a sum, it is the price on the jobs' arrivals.
    free_order: bool  # whether the order may change. It must then hold every product.


class Incumbent(NamedTuple):
    """The best schedule of a stage, and the memory for changing the order."""

    sequences: Sequences
    order: Ints
    accepted_order: Ints
    by_position: Floats


class Ruin(NamedTuple):
    """What a step has done before the jobs go back."""

    removed: int  # how many jobs
    moved_product: bool
    forced: bool  # whether the step must be accepted


def new_incumbent(shop: Shop) -> Incumbent:
    """Working memory for one run."""
    by_position = np.zeros((2, shop.products + 1))
    return Incumbent(new_sequences(shop), ints(shop.products), ints(shop.products), by_position)


@kernel
def anneal(
    shop: Shop, narrow: NarrowShop, solution: Timeline, state: AnnealingState,
    sums: SumMemory | None, best: Incumbent, start: Sequences, order: Ints, stage: CoolingStage,
    alarm: Alarm,
) -> int:  # fmt: skip
    """Go on from ``start`` and ``order``. The best schedule met goes to ``best``.

    Gives its value. ``solution`` and ``order`` hold the last schedule accepted. ``sums`` is the
    memory for a sum over jobs, and ``None`` for the makespan.
    """
    begun, least, cost, critical = state.work[0], NEVER, 0.0, (0, 0)
    cooling = math.log(stage.last_temperature / stage.first_temperature) / stage.work
    start_from(shop, solution, state, start, order)
    while True:
        ruin, threshold = Ruin(0, False, True), math.inf  # the first step only times the start
        if least < NEVER:
            state.work[0] += _STEP_WORK
            temperature = stage.first_temperature * math.exp(cooling * (state.work[0] - begun))
            threshold = cost - temperature * math.log(uniform(state.rng))
            ruin = _ruin(
                sums, shop, narrow, solution, state, best, order, stage, temperature, critical
            )
            threshold = math.inf if ruin.forced else threshold

        value, trial = _recreate(
            shop.objective, shop, narrow, solution, state, sums, order, ruin.removed,
            stage.softness, threshold, alarm,
        )  # fmt: skip

        accepted = trial < threshold
        end_step(narrow, solution, state, accepted)
        if accepted:
            cost, critical = trial, critical_place(shop.objective, shop, narrow, solution)
            if value < least:
                least = value
                copy_sequences(solution.sequences, best.sequences)
                copy(order, best.order, len(order))
        elif ruin.moved_product:
            copy(best.accepted_order, order, len(order))
            set_order(shop, solution, order)
        if state.work[0] - begun >= stage.work or least <= stage.goal or ringing(alarm):
            return least


@inline
def _ruin(
    sums: SumMemory | None, shop: Shop, narrow: NarrowShop, solution: Timeline,
    state: AnnealingState, best: Incumbent, order: Ints, stage: CoolingStage, temperature: float,
    critical: Place,
) -> Ruin:  # fmt: skip
    """Take a few jobs out, or move a product and take its jobs out, or reorder the products."""
    rng, products = state.rng, len(order)
    if sums is None:
        if stage.free_order and below(rng, _STEPS_PER_REORDERING) == 0:
            softness, heat = stage.softness * _REORDERING_SOFTNESS, temperature * _REORDERING_HEAT
            reorder_products(shop, narrow, solution, state, best, order, softness, heat)
            return Ruin(0, False, True)
        if stage.free_order and below(rng, _STEPS_PER_PRODUCT_MOVE) == 0:
            source, target = below(rng, products), below(rng, products)
            copy(order, best.accepted_order, products)
            removed = remove_product(shop, solution.sequences, state, order[source], 0)
            move(order, source, target)
            adopt_order(shop, solution, state, order)
            return Ruin(removed, True, False)
        return Ruin(remove_jobs(solution.sequences, state, critical, _MOST_REMOVED), False, False)
    anywhere = below(rng, shop.factories), shop.jobs
    return Ruin(remove_jobs(solution.sequences, state, anywhere, _MOST_REMOVED), False, False)


@inline
def reorder_products(
    shop: Shop, narrow: NarrowShop, solution: Timeline, state: AnnealingState, best: Incumbent,
    order: Ints, softness: float, temperature: float,
) -> bool:  # fmt: skip
    """Anneal the product order while the jobs stay where they are. Give whether it changed."""
    refresh(shop, narrow, solution, state)
    ready, work = solution.ready, _REORDERING_WORK * len(order)
    ready[:] = 0
    for factory in range(shop.factories):
        for position in range(solution.sequences.length[factory]):
            product = shop.product[solution.sequences.jobs[factory, position]]
            arrival = arrival_at(shop, narrow, solution, factory, position)
            ready[product] = max(ready[product], arrival)
    state.work[0] += work
    changed = reorder(
        shop.assembly, shop.assembly_setup, ready, order, best.by_position, state.rng,
        softness, temperature, work,
    )  # fmt: skip
    if changed:
        adopt_order(shop, solution, state, order)
    return changed


@inline
def _recreate(
    objective: Objective | None, shop: Shop, narrow: NarrowShop, solution: Timeline,
    state: AnnealingState, sums: Any, order: Ints, count: int, softness: float, threshold: float,
    alarm: Alarm,
) -> tuple[int, float]:  # fmt: skip
    """Put the removed jobs back in random order, and give the value and the cost.

    The cost is infinite once it is seen to pass ``threshold``.
    """
    shuffle(state.removed, count, draw(state.rng))
    for job in state.removed[:count]:
        refresh(shop, narrow, solution, state)
        if objective is None:
            placed = insert(shop, narrow, solution, state, job, softness, threshold)
        else:
            state.work[0] += shop.jobs
            room = threshold - priced_sum(objective, shop, solution, order, softness)[1]
            placed = insert_for_sum(objective, shop, solution, state, sums, job, softness, room)
        if not placed or ringing(alarm):
            return NEVER, math.inf
    refresh(shop, narrow, solution, state)
    if objective is None:
        cost = smooth_makespan(solution.span, solution.assembly_load[0], softness)
        return makespan_of(solution), cost
    return priced_sum(objective, shop, solution, order, softness)
