"""Simulated annealing for a sum over products, such as their flow time or tardiness.

A step takes a few jobs out and puts them back, or moves a product and places its jobs anew, or
changes only the product order. Only the first products of the order, the *prefix*, have their jobs
in the factories. The others are taken to be ready in time.
"""

import math
from typing import NamedTuple

from dapfsp.kernels.clock import Alarm, ringing
from dapfsp.kernels.jit import helper, inline, kernel
from dapfsp.kernels.objectives import LATE_COUNT, Objective
from dapfsp.kernels.rng import Stream, below, draw, shuffle, uniform
from dapfsp.kernels.shop import NEVER, NONE, Ints, Shop, copy, ints, jobs_of, move
from dapfsp.kernels.solution import (
    Sequences,
    Timeline,
    copy_sequences,
    cost_of_order,
    new_sequences,
)
from dapfsp.solvers.search.insertion import insert
from dapfsp.solvers.search.narrow import NarrowShop
from dapfsp.solvers.search.product_sums import (
    ReadyTimes,
    copy_ready_times,
    find_ready_times,
    new_ready_times,
    set_deadlines,
    smooth_sum,
)
from dapfsp.solvers.search.reordering import exchange_segments, random_segments
from dapfsp.solvers.search.ruin import remove_jobs, remove_product
from dapfsp.solvers.search.smoothing import smooth_makespan
from dapfsp.solvers.search.state import AnnealingState, end_step, refresh, start_from

_STEP_WORK = 100
_MOST_REMOVED = 6
_LONGEST_MOVE = 24  # of a product. Its place in the order is roughly fixed by its own times.
_STEPS_PER_REORDERING, _EXCHANGES = 8, 5
_CHANGES_PER_DEADLINES = 4  # the deadlines only guide, so they may lag a little
_HOPELESS = 3  # in temperatures: by so much a product's move may look too dear and still be tried


class ProductStage(NamedTuple):
    """The settings of one stretch of annealing."""

    work: int
    prefix: int
    temperature: float
    softness: float  # of the cost
    insertion_softness: float  # of the overrun of the deadlines
    overrun: float  # a step is given up once it overruns the deadlines by so much more
    product_effort: float  # the work on moving products, for each unit of the other work


class ProductMemory(NamedTuple):
    """The best schedule of a stage, and working memory."""

    best_sequences: Sequences
    best_order: Ints
    ready: ReadyTimes  # in the accepted schedule
    trial: ReadyTimes
    accepted_order: Ints
    accepted_left: Ints  # ``assembly_left`` in the accepted schedule
    credit: Ints  # one value: the work that is owed to the moves of products


def new_product_memory(shop: Shop) -> ProductMemory:
    """Working memory for one run."""
    return ProductMemory(
        new_sequences(shop), ints(shop.products), new_ready_times(shop), new_ready_times(shop),
        ints(shop.products), ints(shop.jobs), ints(1),
    )  # fmt: skip


@kernel
def anneal_products(
    objective: Objective, shop: Shop, narrow: NarrowShop, solution: Timeline,
    state: AnnealingState, memory: ProductMemory, start: Sequences, order: Ints,
    stage: ProductStage, alarm: Alarm,
) -> int:  # fmt: skip
    """Go on from ``start`` and ``order``, and give the least value met.

    ``shop`` has no objective, so that it is timed as for the makespan. ``solution`` and ``order``
    hold the last schedule accepted.
    """
    rng, ready, ends = state.rng, memory.ready, solution.assembled
    last_work, least, value = state.work[0] + stage.work, NEVER, NEVER
    start_from(shop, solution, state, start, order)
    cost = _trial_cost(objective, shop, narrow, solution, state, ready, order, stage)
    end_step(narrow, solution, state, True)
    changes, changed = _CHANGES_PER_DEADLINES, True
    while True:
        if changed:
            value, changed = cost_of_order(objective, shop, ready.exact, order, ends), False
            if value < least:
                least = value
                copy_sequences(solution.sequences, memory.best_sequences)
                copy(order, memory.best_order, len(order))
            if changes >= _CHANGES_PER_DEADLINES:
                _set_deadlines(objective, shop, solution, state, order, stage)
                refresh(shop, narrow, solution, state)
                end_step(narrow, solution, state, True)
                changes = 0
        if state.work[0] >= last_work or least == 0 or ringing(alarm):
            return least

        begun, allowed = state.work[0], -stage.temperature * math.log(uniform(rng))
        state.work[0] += _STEP_WORK
        if len(order) > 1 and below(rng, _STEPS_PER_REORDERING) == 0:
            cost, first_moved = _reorder(objective, shop, state, ready, order, stage, cost)
            changed = first_moved < len(order)
            changes += _CHANGES_PER_DEADLINES * (first_moved < stage.prefix)
            continue
        moves_product = len(order) > 1 and memory.credit[0] > 0
        if moves_product:
            most, limit = value + allowed + _HOPELESS * stage.temperature, NEVER / 2
            count = _move_product(objective, shop, solution, state, memory, order, stage, most)
        else:
            limit = smooth_makespan(solution.span, 0, stage.insertion_softness) + stage.overrun
            anywhere = below(rng, shop.factories), shop.jobs
            count = remove_jobs(solution.sequences, state, anywhere, _MOST_REMOVED)

        if count != NONE:
            trial = math.inf
            if _put_back(shop, narrow, solution, state, count, stage, limit, alarm):
                trial = _trial_cost(
                    objective, shop, narrow, solution, state, memory.trial, order, stage
                )
            accepted = trial < cost + allowed
            end_step(narrow, solution, state, accepted)
            if accepted:
                changed, cost = moves_product or trial != cost, trial
                changes += _CHANGES_PER_DEADLINES if moves_product else changed
                copy_ready_times(memory.trial, ready)
            elif moves_product:
                copy(memory.accepted_order, order, len(order))
                copy(memory.accepted_left, solution.assembly_left, shop.jobs)
        spent = state.work[0] - begun
        memory.credit[0] += -spent if moves_product else int(stage.product_effort * spent)


@helper
def _trial_cost(
    objective: Objective, shop: Shop, narrow: NarrowShop, solution: Timeline,
    state: AnnealingState, ready: ReadyTimes, order: Ints, stage: ProductStage,
) -> float:  # fmt: skip
    refresh(shop, narrow, solution, state)
    find_ready_times(shop, narrow, solution, ready, stage.softness)
    state.work[0] += 3 * len(order)
    for length in solution.sequences.length:
        state.work[0] += 2 * length
    return smooth_sum(objective, shop, ready.smooth, order, stage.softness)


@inline
def _set_deadlines(
    objective: Objective, shop: Shop, solution: Timeline, state: AnnealingState, order: Ints,
    stage: ProductStage,
) -> None:  # fmt: skip
    grace = int(10 * stage.overrun)
    set_deadlines(objective, shop, solution, state, order, stage.prefix, solution.assembled, grace)


@inline
def _put_back(
    shop: Shop, narrow: NarrowShop, solution: Timeline, state: AnnealingState, count: int,
    stage: ProductStage, limit: float, alarm: Alarm,
) -> bool:  # fmt: skip
    """Insert the removed jobs in random order, unless the smooth makespan would pass ``limit``."""
    shuffle(state.removed, count, draw(state.rng))
    for job in state.removed[:count]:
        refresh(shop, narrow, solution, state)
        softness = stage.insertion_softness
        if not insert(shop, narrow, solution, state, job, softness, limit) or ringing(alarm):
            return False
    return True


@inline
def _reorder(
    objective: Objective, shop: Shop, state: AnnealingState, ready: ReadyTimes, order: Ints,
    stage: ProductStage, cost: float,
) -> tuple[float, int]:  # fmt: skip
    """Try a few exchanges of adjacent segments. Give the cost, and the first position changed."""
    first_moved = len(order)
    for _ in range(_EXCHANGES):
        start, middle, end = random_segments(state.rng, len(order))
        if start < stage.prefix < end:  # other products' jobs would be needed
            continue
        exchange_segments(order, start, middle, end)
        trial = smooth_sum(objective, shop, ready.smooth, order, stage.softness)
        state.work[0] += 3 * len(order)
        if trial < cost - stage.temperature * math.log(uniform(state.rng)):
            cost, first_moved = trial, min(first_moved, start)
        else:
            exchange_segments(order, start, start + end - middle, end)
    return cost, first_moved


@inline
def _move_product(
    objective: Objective, shop: Shop, solution: Timeline, state: AnnealingState,
    memory: ProductMemory, order: Ints, stage: ProductStage, most: float,
) -> int:  # fmt: skip
    """Move a product or exchange two, take jobs out, and give how many must go back.

    Gives NONE, and changes nothing, if the value is expected to be above ``most``.
    """
    rng, prefix, expected = state.rng, stage.prefix, memory.trial.exact
    source, target = _positions(objective, rng, prefix, len(order))
    early, late = min(source, target), max(source, target)
    if early < 0 or late >= len(order) or early >= prefix:
        return NONE
    copy(order, memory.accepted_order, len(order))
    moved, other = order[source], NONE  # the products whose jobs are placed anew
    if below(rng, 3) == 0:
        other = order[target]
        order[source], order[target] = other, moved
    else:
        move(order, source, target)
        if late >= prefix:  # another product enters the prefix or leaves it
            other = order[prefix - 1 if source < target else prefix]
    if late < prefix and below(rng, 10) < 7:
        moved, other = order[early], NONE

    # Each product is expected to be ready when the one that stood in its position was.
    for position in range(len(order)):
        expected[order[position]] = memory.ready.exact[memory.accepted_order[position]]
    if cost_of_order(objective, shop, expected, order, solution.assembled) > most:
        copy(memory.accepted_order, order, len(order))
        return NONE
    copy(solution.assembly_left, memory.accepted_left, shop.jobs)
    _set_deadlines(objective, shop, solution, state, order, stage)
    for product in (moved, other):
        if product != NONE:
            remove_product(shop, solution.sequences, state, product, 0)
    count = 0
    for product in order[:prefix]:
        if product in (moved, other):
            jobs = jobs_of(shop, product)
            copy(jobs, state.removed[count:], len(jobs))
            count += len(jobs)
    return count


@inline
def _positions(objective: Objective, rng: Stream, prefix: int, products: int) -> tuple[int, int]:
    """Two positions that are most often near each other. The second may lie outside the order."""
    one = below(rng, min(products, prefix + 1))
    distance = 1 + below(rng, 1 + below(rng, min(products, _LONGEST_MOVE)))
    other = one + distance if below(rng, 2) else one - distance
    if objective.kind == LATE_COUNT and below(rng, 2):  # one that is late anyway belongs last
        other = below(rng, products) if below(rng, 2) else products - 1
    return (one, other) if below(rng, 2) else (other, one)
