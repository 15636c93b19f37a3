"""The descent's two exhaustive neighbourhoods: moving a job, and swapping two.

A move can lower the makespan only if it changes every factory whose span is the makespan, so most
moves are skipped. The others are timed in O(machines), from the stored heads and tails. Ties are
broken by a random rank that depends on the move alone, so skipping a hopeless move never changes
the choice.
"""

from typing import NamedTuple

from dapfsp.kernels.clock import Alarm, ringing
from dapfsp.kernels.jit import helper, inline, kernel
from dapfsp.kernels.rng import nth
from dapfsp.kernels.shop import NONE, Ints, Shop, append, copy, ints
from dapfsp.kernels.solution import (
    Timeline,
    job_at,
    put,
    retime,
    span_from,
    span_with,
    take,
)


class Choice(NamedTuple):
    """The best move found so far in one neighbourhood. Kernels write into its arrays."""

    salt: int  # the seed of the random ranks
    best: Ints  # the move's makespan and rank
    where: Ints  # four numbers that tell the neighbourhood how to make it; -1 if there is none


def new_choice(makespan: int, salt: int) -> Choice:
    """A choice that only a makespan below ``makespan`` can win."""
    best = ints(2)
    best[:] = makespan - 1, 2**62
    return Choice(salt, best, ints(4, fill=-1))


@inline
def offer(choice: Choice, makespan: int, key: int, where: tuple[int, int, int, int]) -> None:
    """Keep the move numbered ``key`` if it is better, or as good with a lower rank."""
    if makespan <= choice.best[0]:
        rank = nth(choice.salt, key)
        if makespan < choice.best[0] or rank < choice.best[1]:
            choice.best[0], choice.best[1] = makespan, rank
            for index in range(4):
                choice.where[index] = where[index]


@helper
def _span_of_others(solution: Timeline, one: int, other: int) -> int:
    """The least makespan after any change to these two factories alone."""
    span = solution.assembly_load[0]
    for factory in range(len(solution.span)):
        if factory != one and factory != other:
            span = max(span, solution.span[factory])
    return span


@kernel
def move_job(shop: Shop, solution: Timeline, choice: Choice, scratch: Ints, alarm: Alarm) -> bool:
    """Move one job to the best position of any factory, if that improves."""
    for source in range(shop.factories):
        for position in range(solution.sequences.length[source]):
            job = solution.sequences.jobs[source, position]
            without = _span_without(shop, solution, source, position, choice.best[0])
            for target in range(shop.factories):
                others = _span_of_others(solution, source, target)
                if others > choice.best[0] or ringing(alarm):
                    continue
                if target != source:
                    others = max(others, without)
                    _offer_positions(shop, solution, choice, job, source, position, target, others)
                    continue
                take(solution.sequences, source, position)
                retime(shop, solution, source, position, position - 1)
                _offer_positions(shop, solution, choice, job, source, position, target, others)
                put(solution.sequences, source, position, job)
                retime(shop, solution, source, position, position)
    source, position = choice.where[0], choice.where[1]
    target, place = choice.where[2], choice.where[3]
    if source >= 0:
        put(solution.sequences, target, place, take(solution.sequences, source, position))
    return source >= 0


@helper
def _span_without(shop: Shop, solution: Timeline, factory: int, position: int, limit: int) -> int:
    previous = job_at(solution, factory, position - 1)
    following = job_at(solution, factory, position + 1)
    if following == NONE:
        return solution.span_until[previous]
    after = job_at(solution, factory, position + 2)
    return span_with(shop, solution, factory, previous, following, after, limit)


@helper
def _offer_positions(
    shop: Shop, solution: Timeline, choice: Choice, job: int, source: int, position: int,
    target: int, others: int,
) -> None:  # fmt: skip
    for place in range(solution.sequences.length[target] + 1):
        previous, following = job_at(solution, target, place - 1), job_at(solution, target, place)
        if max(others, solution.span_until[previous]) > choice.best[0]:
            return  # the jobs before this place end too late, and they precede every later one
        span = span_with(shop, solution, target, previous, job, following, choice.best[0])
        key = (job * shop.factories + target) * shop.jobs + place
        offer(choice, max(others, span), key, (source, position, target, place))


@kernel
def swap_jobs(shop: Shop, solution: Timeline, choice: Choice, scratch: Ints, alarm: Alarm) -> bool:
    """Make the best swap of two jobs, if that improves."""
    jobs, length = solution.sequences
    front = scratch[0, : shop.machines]
    for one in range(shop.factories):
        for other in range(one, shop.factories):
            others = _span_of_others(solution, one, other)
            for first in range(length[one]):
                if others > choice.best[0] or ringing(alarm):
                    break
                for second in range(first + 1 if one == other else 0, length[other]):
                    a, b, limit = jobs[one, first], jobs[other, second], choice.best[0]
                    if one == other:
                        span = _span_after_swap(shop, solution, one, first, second, front, limit)
                    else:
                        span = span_replacing(shop, solution, one, first, b, limit)
                        if span <= limit:
                            span = max(
                                span, span_replacing(shop, solution, other, second, a, limit)
                            )
                    key = min(a, b) * shop.jobs + max(a, b)
                    offer(choice, max(others, span), key, (one, first, other, second))
    one, first, other, second = choice.where[0], choice.where[1], choice.where[2], choice.where[3]
    if one >= 0:
        jobs[one, first], jobs[other, second] = jobs[other, second], jobs[one, first]
    return one >= 0


@inline
def span_replacing(
    shop: Shop, solution: Timeline, factory: int, position: int, job: int, limit: int
) -> int:
    """The factory's span with ``job`` in place of the one at ``position``."""
    previous = job_at(solution, factory, position - 1)
    following = job_at(solution, factory, position + 1)
    return span_with(shop, solution, factory, previous, job, following, limit)


@inline
def _span_after_swap(
    shop: Shop, solution: Timeline, factory: int, first: int, second: int, front: Ints, limit: int
) -> int:
    jobs = solution.sequences.jobs[factory]
    previous = job_at(solution, factory, first - 1)
    span = solution.span_until[previous]
    copy(solution.head[previous], front, shop.machines)
    for position in range(first, second):
        if span > limit:
            return span
        job = jobs[second if position == first else position]
        end = append(shop, factory, previous, job, front, front)
        span = max(span, end + solution.assembly_left[job])
        previous = job
    following = job_at(solution, factory, second + 1)
    onward = span_from(shop, solution, factory, front, previous, jobs[first], following, limit)
    return max(span, onward)
