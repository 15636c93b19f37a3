"""Simulated annealing whose step takes a few jobs out and puts them back greedily."""

import math
from typing import NamedTuple

from dapfsp.solvers.search.insertion import insert
from dapfsp.solvers.search.reordering import reorder
from dapfsp.solvers.search.ruin import critical_place, remove_jobs, remove_product
from dapfsp.solvers.search.state import AnnealingState, keep_as_best, refresh, smooth_makespan, undo
from dapfsp.toolkit.core.clock import Alarm, ringing
from dapfsp.toolkit.core.jit import inline, kernel
from dapfsp.toolkit.core.rng import below, draw, shuffle, uniform
from dapfsp.toolkit.core.shop import Ints, Shop, move
from dapfsp.toolkit.core.solution import Solution, makespan_of, set_order

STEPS_PER_REORDERING = 12
STEPS_PER_PRODUCT_MOVE = 10


class CoolingStage(NamedTuple):
    """The settings of one stretch of annealing. The temperature falls geometrically."""

    work: int
    goal: int  # stop at this makespan
    first_temperature: float
    last_temperature: float
    softness: float
    free_order: bool  # whether the order may change; it must then hold every product


@kernel
def anneal(
    shop: Shop,
    solution: Solution,
    state: AnnealingState,
    order: Ints,
    stage: CoolingStage,
    alarm: Alarm,
) -> int:
    """Go on from ``solution``. The best one met goes to ``state.best``; give its makespan."""
    rng, begun = state.rng, state.work[0]
    keep_as_best(solution, state, order)
    cost, critical = smooth_makespan(solution, stage.softness), critical_place(solution)
    cooling = math.log(stage.last_temperature / stage.first_temperature) / stage.work
    while state.work[0] - begun < stage.work and state.best_makespan[0] > stage.goal:
        if ringing(alarm):
            break
        temperature = stage.first_temperature * math.exp(cooling * (state.work[0] - begun))
        state.work[0] += 100
        state.touched[:] = 0
        threshold = cost - temperature * math.log(uniform(rng))
        source = target = count = 0
        if stage.free_order and below(rng, STEPS_PER_REORDERING) == 0:
            refresh(shop, solution, state)
            if reorder(shop, solution, state, order, stage.softness, temperature):
                _adopt(shop, solution, state, order)
            threshold = math.inf
        elif stage.free_order and below(rng, STEPS_PER_PRODUCT_MOVE) == 0:
            source, target = below(rng, len(order)), below(rng, len(order))
            count = remove_product(shop, solution, state, order[source])
            move(order, source, target)
            _adopt(shop, solution, state, order)
        else:
            count = remove_jobs(shop, solution, state, critical)
        refresh(shop, solution, state)

        shuffle(state.removed, count, draw(rng))
        trial = smooth_makespan(solution, stage.softness)
        for job in state.removed[:count]:
            insert(shop, solution, state, job, stage.softness, True)
            trial = math.inf if ringing(alarm) else smooth_makespan(solution, stage.softness)
            if trial >= threshold:  # a further job would seldom bring it back down
                break
        if trial < threshold:
            cost, critical = trial, critical_place(solution)
            if makespan_of(solution) < state.best_makespan[0]:
                keep_as_best(solution, state, order)
        else:
            undo(solution, state)
            if source != target:
                move(order, target, source)
                _adopt(shop, solution, state, order)
    refresh(shop, solution, state)
    return state.best_makespan[0]


@inline
def _adopt(shop: Shop, solution: Solution, state: AnnealingState, order: Ints) -> None:
    set_order(shop, solution, order)
    state.stale[:] = 1
