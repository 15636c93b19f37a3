"""Putting a job where it harms least, by Taillard's heads and tails with setups and assembly."""

import math

from dapfsp.kernels.jit import helper, inline
from dapfsp.kernels.rng import Stream, below
from dapfsp.kernels.shop import NEVER, NONE, Shop
from dapfsp.kernels.solution import Timeline, job_at, onward_of, span_from
from dapfsp.solvers.search.narrow import BLINK, NarrowShop, locate, scan_narrow
from dapfsp.solvers.search.smoothing import smooth_makespan, smooth_maximum
from dapfsp.solvers.search.state import AnnealingState, insert_at, work_per_job

# Of the places that lengthen no span, this weight prefers the one that leaves the most slack.
_SLACK_WEIGHT = 0.01
_LOG_SLACK_WEIGHT = math.log(_SLACK_WEIGHT)


@helper
def insert(
    shop: Shop, narrow: NarrowShop, solution: Timeline, state: AnnealingState, job: int,
    softness: float, threshold: float,
) -> bool:  # fmt: skip
    """Place ``job`` where the smooth makespan rises least, unless that passes ``threshold``.

    The smooth makespan is softness * log(a sum over the factories). A place's *harm* is softness *
    log(what the place adds to that sum). The least harm so far sets a limit on the longest path
    through the job in the next factory, so that one comparison rules most places out.
    """
    least, blink = float(NEVER), threshold < NEVER
    if blink:
        cost = smooth_makespan(solution.span, solution.assembly_load[0], softness)
        if cost >= threshold:
            return False
        least = _harm(threshold, cost, softness)
    chosen = chosen_place = NONE
    factory = below(state.rng, shop.factories)
    for _ in range(shop.factories):
        factory = factory + 1 if factory + 1 < shop.factories else 0
        span, length = float(solution.span[factory]), solution.sequences.length[factory]
        limit = int(
            min(smooth_maximum(least, span, softness), least - softness * _LOG_SLACK_WEIGHT)
        )
        if narrow.lanes:
            at = locate(shop, narrow, factory, solution.sequences.jobs[factory], length)
            onward = onward_of(shop, solution, factory, job)
            place, path, tried = scan_narrow(
                shop.rules, narrow, at, job, onward, limit, state.rng, blink
            )
        else:
            place, path, tried = _scan(shop, solution, factory, job, limit, state.rng, blink)
        state.work[0] += 20 + tried * work_per_job(shop.machines, narrow.lanes)
        if place != NONE:
            harm = _harm(float(path), span, softness)
            if harm < least:
                least, chosen, chosen_place = harm, factory, place
    if chosen != NONE:
        insert_at(solution.sequences, state, chosen, chosen_place, job)
    return chosen != NONE


@inline
def _harm(path: float, span: float, softness: float) -> float:
    if path <= span:
        return path + softness * _LOG_SLACK_WEIGHT
    return path + softness * math.log(_SLACK_WEIGHT + 1 - math.exp((span - path) / softness))


@inline
def _scan(
    shop: Shop, solution: Timeline, factory: int, job: int, limit: int, rng: Stream, blink: bool
) -> tuple[int, int, int]:
    """As ``scan_narrow``, for times of any size."""
    best_place, ties, following = NONE, 0, NONE
    length = solution.sequences.length[factory]
    for place in range(length, -1, -1):
        previous = job_at(solution, factory, place - 1)
        front = solution.head[previous]
        path = span_from(shop, solution, factory, front, previous, job, following, limit)
        following = previous
        if path <= limit and not (blink and below(rng, BLINK) == 0):
            ties = ties + 1 if path == limit else 1
            if ties == 1 or below(rng, ties) == 0:
                best_place, limit = place, path
    return best_place, limit, length // 2 + 1  # a place counts half: its timing often stops early
