"""Tabu search that exchanges jobs between factories, and moves them within and between factories.

Each step makes the best move of all, which it looks up in the table of ``exchanges``. A job that
has changed its factory is *tabu* for a few steps, and stays there. The cost is a sum over the
factories that grows exponentially with each one's span, so the longest counts most.
"""

import math
from typing import NamedTuple

import numpy as np

from dapfsp.kernels.clock import Alarm, ringing
from dapfsp.kernels.jit import inline, kernel
from dapfsp.kernels.rng import below
from dapfsp.kernels.shop import NEVER, NONE, Ints, Shop, copy
from dapfsp.kernels.solution import Sequences, Timeline, copy_sequences, makespan_of
from dapfsp.solvers.search.annealing import Incumbent, reorder_products
from dapfsp.solvers.search.exchanges import Exchanges, tabulate
from dapfsp.solvers.search.narrow import NarrowShop
from dapfsp.solvers.search.reordering import Floats
from dapfsp.solvers.search.state import AnnealingState, insert_at, remove_at, start_from

_STEPS_PER_REORDERING = 5


class TabuStage(NamedTuple):
    """The settings of one stretch of tabu search."""

    work: int
    goal: int  # stop at this makespan
    cost: Floats  # [span]
    tenure: int  # the most steps for which a job is tabu
    tabu: Ints  # [job]: for how many more steps it is
    # The product order is annealed between the steps, with these two settings.
    softness: float
    temperature: float


class Move(NamedTuple):
    """The job at a position goes to the target factory, in exchange for the one at ``other``."""

    factory: int
    position: int
    target: int
    other: int  # a position, or NONE


@kernel
def tabu_search(
    shop: Shop, narrow: NarrowShop, solution: Timeline, state: AnnealingState, table: Exchanges,
    best: Incumbent, start: Sequences, order: Ints, stage: TabuStage, alarm: Alarm,
) -> int:  # fmt: skip
    """Go on from ``start`` and ``order``. The best schedule met goes to ``best``.

    Gives its makespan. ``solution`` and ``order`` hold the last schedule.
    """
    begun, least, least_cost = state.work[0], NEVER, math.inf
    move, all_changed = Move(NONE, NONE, NONE, NONE), True
    start_from(shop, solution, state, start, order)
    while True:
        for factory in range(shop.factories):
            if all_changed or factory in (move.factory, move.target):
                tabulate(shop, narrow, solution, state, table, factory)
        if makespan_of(solution) < least:
            least = makespan_of(solution)
            copy_sequences(solution.sequences, best.sequences)
            copy(order, best.order, len(order))
        if state.work[0] - begun >= stage.work or least <= stage.goal or ringing(alarm):
            return least

        cost = 0.0
        for span in solution.span:
            cost += stage.cost[span]
        least_cost = min(least_cost, cost)
        move = _best_move_within(solution, table, stage.cost)
        if move.factory == NONE:
            move = _best_move_between(shop, solution, table, stage, least_cost * (1 - 1e-9) - cost)
            state.work[0] += shop.jobs**2 // 4
            for job in range(shop.jobs):
                stage.tabu[job] = max(0, stage.tabu[job] - 1)
        if move.factory != NONE:
            _make(shop, solution.sequences, state, table, stage, move)
        state.work[0] += 50 + shop.jobs

        all_changed = len(order) > 1 and below(state.rng, _STEPS_PER_REORDERING) == 0
        if all_changed:
            all_changed = reorder_products(
                shop, narrow, solution, state, best, order, stage.softness, stage.temperature
            )


@inline
def _best_move_within(solution: Timeline, table: Exchanges, cost: Floats) -> Move:
    """The move of a job within its factory that gains most, if any gains."""
    best, least = Move(NONE, NONE, NONE, NONE), 0.0
    for factory, length in enumerate(solution.sequences.length):
        for position in range(length):
            job = solution.sequences.jobs[factory, position]
            rise = cost[table.spans[job, job]] - cost[solution.span[factory]]
            if rise < least:
                best, least = Move(factory, position, factory, NONE), rise
    return best


@inline
def _best_move_between(
    shop: Shop, solution: Timeline, table: Exchanges, stage: TabuStage, aspiration: float
) -> Move:
    """The best exchange or transfer of jobs between two factories, even if the cost rises.

    A tabu job may move only if the rise is below ``aspiration``, which means a new least cost. A
    move that changes nothing is left out, or the search would never leave a plateau.
    """
    jobs, length = solution.sequences
    best, least, cost, spans = Move(NONE, NONE, NONE, NONE), math.inf, stage.cost, table.spans
    for factory in range(shop.factories):
        for target in range(shop.factories):
            if target == factory:
                continue
            now = cost[solution.span[factory]] + cost[solution.span[target]]
            partners = jobs[target, : length[target] if target < factory else 0]
            for position, job in enumerate(jobs[factory, : length[factory]]):
                rise = cost[table.span_without[job]] + cost[spans[shop.jobs + target, job]] - now
                if rise < least and rise != 0 and (rise < aspiration or not stage.tabu[job]):
                    best, least = Move(factory, position, target, NONE), rise
                for other, partner in enumerate(partners):
                    one, two = np.uint64(job), np.uint64(partner)
                    rise = cost[spans[one, two]] + cost[spans[two, one]] - now
                    if rise >= least or rise == 0:
                        continue
                    if rise < aspiration or not (stage.tabu[job] or stage.tabu[partner]):
                        best, least = Move(factory, position, target, other), rise
    return best


@inline
def _make(
    shop: Shop, sequences: Sequences, state: AnnealingState, table: Exchanges, stage: TabuStage,
    move: Move,
) -> None:  # fmt: skip
    job = remove_at(sequences, state, move.factory, move.position)
    row = job if move.target == move.factory else shop.jobs + move.target
    if move.other != NONE:
        row = partner = remove_at(sequences, state, move.target, move.other)
        insert_at(sequences, state, move.factory, table.places[job, partner], partner)
        stage.tabu[partner] = 1 + below(state.rng, stage.tenure)
    insert_at(sequences, state, move.target, table.places[row, job], job)
    if move.target != move.factory:
        stage.tabu[job] = 1 + below(state.rng, stage.tenure)
