"""Simulated annealing whose step takes a few jobs out and puts them back greedily."""

import math
from typing import NamedTuple

from dapfsp.solvers.core.clock import Alarm, ringing
from dapfsp.solvers.core.jit import inline, kernel
from dapfsp.solvers.core.plan import Plan, makespan_of, set_order
from dapfsp.solvers.core.rng import below, draw, shuffle, uniform
from dapfsp.solvers.core.shop import Ints, Shop, move
from dapfsp.solvers.search.insertion import insert
from dapfsp.solvers.search.reordering import reorder
from dapfsp.solvers.search.ruin import critical_place, remove_jobs, remove_product
from dapfsp.solvers.search.walk import Walk, keep_as_best, refresh, smooth_makespan, undo

STEPS_PER_REORDERING = 12
STEPS_PER_PRODUCT_MOVE = 10


class Heat(NamedTuple):
    """The settings of one stretch of annealing. The temperature falls geometrically."""

    work: int
    goal: int  # stop at this makespan
    first_temperature: float
    last_temperature: float
    softness: float
    free_order: bool  # whether the order may change; it must then hold every product


@kernel
def anneal(shop: Shop, plan: Plan, walk: Walk, order: Ints, heat: Heat, alarm: Alarm) -> int:
    """Walk on from ``plan``. The best plan met goes to ``walk.best``; give its makespan."""
    rng, begun = walk.rng, walk.work[0]
    keep_as_best(plan, walk, order)
    cost, critical = smooth_makespan(plan, heat.softness), critical_place(plan)
    cooling = math.log(heat.last_temperature / heat.first_temperature) / heat.work
    while walk.work[0] - begun < heat.work and walk.best_makespan[0] > heat.goal:
        if ringing(alarm):
            break
        temperature = heat.first_temperature * math.exp(cooling * (walk.work[0] - begun))
        walk.work[0] += 100
        walk.touched[:] = 0
        threshold = cost - temperature * math.log(uniform(rng))
        source = target = count = 0
        if heat.free_order and below(rng, STEPS_PER_REORDERING) == 0:
            refresh(shop, plan, walk)
            if reorder(shop, plan, walk, order, heat.softness, temperature):
                _adopt(shop, plan, walk, order)
            threshold = math.inf
        elif heat.free_order and below(rng, STEPS_PER_PRODUCT_MOVE) == 0:
            source, target = below(rng, len(order)), below(rng, len(order))
            count = remove_product(shop, plan, walk, order[source])
            move(order, source, target)
            _adopt(shop, plan, walk, order)
        else:
            count = remove_jobs(shop, plan, walk, critical)
        refresh(shop, plan, walk)

        shuffle(walk.removed, count, draw(rng))
        trial = smooth_makespan(plan, heat.softness)
        for job in walk.removed[:count]:
            insert(shop, plan, walk, job, heat.softness, True)
            trial = math.inf if ringing(alarm) else smooth_makespan(plan, heat.softness)
            if trial >= threshold:  # a further job would seldom bring it back down
                break
        if trial < threshold:
            cost, critical = trial, critical_place(plan)
            if makespan_of(plan) < walk.best_makespan[0]:
                keep_as_best(plan, walk, order)
        else:
            undo(plan, walk)
            if source != target:
                move(order, target, source)
                _adopt(shop, plan, walk, order)
    refresh(shop, plan, walk)
    return walk.best_makespan[0]


@inline
def _adopt(shop: Shop, plan: Plan, walk: Walk, order: Ints) -> None:
    set_order(shop, plan, order)
    walk.stale[:] = 1
