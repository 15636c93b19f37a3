"""Simulated annealing whose step takes a few jobs out and puts them back greedily."""

import math
from typing import NamedTuple

import numpy as np

from dapfsp.kernels.clock import Alarm, ringing
from dapfsp.kernels.jit import inline, kernel
from dapfsp.kernels.rng import below, draw, shuffle, uniform
from dapfsp.kernels.shop import NEVER, Ints, Shop, copy, ints, move
from dapfsp.kernels.solution import (
    Sequences,
    Solution,
    copy_sequences,
    makespan_of,
    new_sequences,
    set_order,
)
from dapfsp.solvers.search.insertion import insert
from dapfsp.solvers.search.narrow import NarrowShop
from dapfsp.solvers.search.reordering import Floats, reorder
from dapfsp.solvers.search.ruin import critical_place, remove_jobs, remove_product
from dapfsp.solvers.search.smoothing import smooth_makespan
from dapfsp.solvers.search.state import (
    AnnealingState,
    adopt_order,
    end_of,
    end_step,
    refresh,
    start_from,
)

_STEPS_PER_REORDERING = 40
_STEPS_PER_PRODUCT_MOVE = 12
_REORDERING_WORK = 60  # for each product
# A new order is always accepted, so it is annealed with less heat and a sharper maximum.
_REORDERING_HEAT, _REORDERING_SOFTNESS = 0.2, 0.5


class CoolingStage(NamedTuple):
    """The settings of one stretch of annealing. The temperature falls geometrically."""

    work: int
    goal: int  # stop at this makespan
    first_temperature: float
    last_temperature: float
    softness: float
    free_order: bool  # whether the order may change; it must then hold every product


class Incumbent(NamedTuple):
    """The best schedule of a stage, and the memory for changing the order."""

    sequences: Sequences
    order: Ints
    ready: Ints  # [product]
    by_position: Floats


def new_incumbent(shop: Shop) -> Incumbent:
    """Working memory for one run."""
    by_position = np.zeros((2, shop.products + 1))
    return Incumbent(new_sequences(shop), ints(shop.products), ints(shop.products), by_position)


@kernel
def anneal(
    shop: Shop, narrow: NarrowShop, solution: Solution, state: AnnealingState, best: Incumbent,
    start: Sequences, order: Ints, stage: CoolingStage, alarm: Alarm,
) -> int:  # fmt: skip
    """Go on from ``start`` and ``order``. The best schedule met goes to ``best``.

    Gives its makespan. ``solution`` and ``order`` hold the last schedule accepted.
    """
    rng, begun, softness = state.rng, state.work[0], stage.softness
    cooling = math.log(stage.last_temperature / stage.first_temperature) / stage.work
    least, cost, threshold, critical = NEVER, 0.0, math.inf, (0, 0)
    count = source = target = 0
    start_from(shop, solution, state, start, order)
    while True:
        trial = _recreate(shop, narrow, solution, state, count, softness, threshold, alarm)
        end_step(narrow, solution, state, trial < threshold)
        if trial < threshold:
            cost, critical = trial, critical_place(narrow, solution)
            if makespan_of(solution) < least:
                least = makespan_of(solution)
                copy_sequences(solution.sequences, best.sequences)
                copy(order, best.order, len(order))
        elif source != target:
            move(order, target, source)
            set_order(shop, solution, order)
        if state.work[0] - begun >= stage.work or least <= stage.goal or ringing(alarm):
            return least

        state.work[0] += 150
        temperature = stage.first_temperature * math.exp(cooling * (state.work[0] - begun))
        threshold = cost - temperature * math.log(uniform(rng))
        count = source = target = 0
        if stage.free_order and below(rng, _STEPS_PER_REORDERING) == 0:
            refresh(shop, narrow, solution, state)
            _find_ready_times(shop, narrow, solution, best.ready)
            work = _REORDERING_WORK * len(order)
            state.work[0] += work
            if reorder(
                shop.assembly, shop.assembly_setup, best.ready, order, best.by_position, rng,
                softness * _REORDERING_SOFTNESS, temperature * _REORDERING_HEAT, work,
            ):  # fmt: skip
                adopt_order(shop, solution, state, order)
            threshold = math.inf
        elif stage.free_order and below(rng, _STEPS_PER_PRODUCT_MOVE) == 0:
            source, target = below(rng, len(order)), below(rng, len(order))
            count = remove_product(shop, solution.sequences, state, order[source])
            move(order, source, target)
            adopt_order(shop, solution, state, order)
        else:
            count = remove_jobs(solution.sequences, state, critical)


@inline
def _recreate(
    shop: Shop, narrow: NarrowShop, solution: Solution, state: AnnealingState, count: int,
    softness: float, threshold: float, alarm: Alarm,
) -> float:  # fmt: skip
    """Put the removed jobs back in random order. The cost is infinite once it passes a limit."""
    shuffle(state.removed, count, draw(state.rng))
    refresh(shop, narrow, solution, state)
    for job in state.removed[:count]:
        if ringing(alarm) or not insert(shop, narrow, solution, state, job, softness, threshold):
            return math.inf
        refresh(shop, narrow, solution, state)
    return smooth_makespan(solution.span, solution.assembly_load[0], softness)


@inline
def _find_ready_times(shop: Shop, narrow: NarrowShop, solution: Solution, ready: Ints) -> None:
    ready[:] = 0
    for factory in range(shop.factories):
        for position in range(solution.sequences.length[factory]):
            product = shop.product[solution.sequences.jobs[factory, position]]
            ready[product] = max(ready[product], end_of(narrow, solution, factory, position))
