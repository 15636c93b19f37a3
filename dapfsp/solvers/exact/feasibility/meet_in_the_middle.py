"""Can one factory finish a set of jobs on time? Try each way to split it into two halves.

The table of subset bounds rules out almost every split with one addition. The few others are
sequenced from the middle outwards, and the table bounds the jobs that are still outside.
"""

from functools import cache
from math import comb
from typing import NamedTuple

from dapfsp.kernels.clock import ringing
from dapfsp.kernels.jit import helper, inline, view
from dapfsp.kernels.shop import NONE, Ints, Shop, append, ints
from dapfsp.solvers.exact.feasibility.bitsets import lowest, size_of
from dapfsp.solvers.exact.feasibility.subproblem import (
    BACK,
    FAILS,
    FRONT,
    UNKNOWN,
    Subproblem,
    arc,
    capacity_of,
)
from dapfsp.solvers.exact.feasibility.subset_bounds import MOST_HALF, SubsetBounds, extend, rank_of
from dapfsp.solvers.exact.feasibility.vectors import (
    Vector,
    Vectors,
    exceeds,
    load,
    spread,
    store,
    vectors,
)

_HIGH = 2


class Halves(NamedTuple):
    """Working memory. A *level* is the number of jobs placed."""

    order: Ints  # [position]: indices; the sequence that was found
    members: Ints  # the indices of the set
    parts: Ints  # [size]: the sets of that size in ascending order, and then a set too high
    ranks: Ints  # [FRONT, BACK or _HIGH, part]: what a part of the set adds to the rank of a half
    left: Ints  # [level]: the jobs of the present half that are not placed
    untried: Ints  # [level]
    row: Ints  # [level]: in the table, that of the first untried job
    times: Vectors  # [level]: of the job placed last
    front: Ints  # [machine]


def new_halves(shop: Shop) -> Halves:
    """Room for any set that a table can serve."""
    levels = 2 * MOST_HALF + 1
    by_level = ints(levels), ints(levels), ints(levels), vectors(levels)
    parts = _parts_by_size(), ints(3, 2**MOST_HALF)
    return Halves(ints(levels), ints(levels), *parts, *by_level, ints(shop.machines))


@cache
def _parts_by_size() -> Ints:
    parts = ints(MOST_HALF + 1, comb(MOST_HALF, MOST_HALF // 2) + 1, fill=2**MOST_HALF)
    for size, row in enumerate(parts):
        row[: comb(MOST_HALF, size)] = [p for p in range(2**MOST_HALF) if p.bit_count() == size]
    return parts


@helper
def meet(
    shop: Shop, problem: Subproblem, bounds: SubsetBounds, halves: Halves, twin: int, jobs: int,
    setups: Vectors, limit: int, last_work: int, found: Ints,
) -> int:  # fmt: skip
    """The span of an order of ``jobs`` within ``limit``, put in ``found``; FAILS; or UNKNOWN.

    ``setups`` are those of ``shop``.
    """
    size, capacity = size_of(jobs), capacity_of(problem, limit)
    # A half consists of a part of the ``low`` most urgent jobs and a part of the ``high`` others.
    low = back_size = size // 2
    high = front_size = size - low
    _rank_parts(bounds, halves, jobs, low, high)
    fronts, backs, ranks = bounds.table[twin, FRONT], bounds.table[twin, BACK], halves.ranks
    problem.work[0] += 100 + (8 << high)
    room = capacity >> spread(bounds.shift)
    for low_part in range(1 << low):
        front_row = bounds.first_row[front_size] + ranks[FRONT, low_part]
        back_row = bounds.first_row[back_size] + ranks[BACK, low_part ^ (1 << low) - 1]
        high_parts = halves.parts[front_size - size_of(low_part)]
        for splits, high_part in enumerate(high_parts):
            if high_part >> high:
                problem.work[0] += 2 * splits
                break
            front = load(fronts, front_row + ranks[_HIGH, high_part])
            back = load(backs, back_row + ranks[_HIGH, high_part ^ (1 << high) - 1])
            if not exceeds(front + back, room):
                first = _chosen(halves, high_part << low | low_part)
                verdict = _sequence_halves(
                    shop, problem, bounds, halves, twin, first, jobs ^ first, setups, limit,
                    capacity, last_work, found,
                )  # fmt: skip
                if verdict != FAILS:
                    return verdict
    return FAILS


@inline
def _rank_parts(bounds: SubsetBounds, halves: Halves, jobs: int, low: int, high: int) -> None:
    """The terms of :func:`rank_of`: for low parts of a front or back half, and for high parts."""
    members, ranks, term = halves.members, halves.ranks, bounds.term
    for position in range(low + high):
        members[position], jobs = lowest(jobs), jobs & jobs - 1
    for top in range(low):
        for part in range(1 << top):
            index, before = members[top], size_of(part)
            ranks[FRONT, part | 1 << top] = ranks[FRONT, part] + term[index, high - before]
            ranks[BACK, part | 1 << top] = ranks[BACK, part] + term[index, low - before]
    for part in range(1, 1 << high):
        index = members[low + lowest(part)]
        ranks[_HIGH, part] = ranks[_HIGH, part & part - 1] + term[index, size_of(part)]


@inline
def _chosen(halves: Halves, positions: int) -> int:
    jobs = 0
    while positions:
        jobs, positions = jobs | 1 << halves.members[lowest(positions)], positions & positions - 1
    return jobs


@view
def _sequence_halves(
    shop: Shop, problem: Subproblem, bounds: SubsetBounds, halves: Halves, twin: int, first: int,
    second: int, setups: Vectors, limit: int, capacity: Vector, last_work: int,
    found: Ints,
) -> int:  # fmt: skip
    """Choose the last job of ``first``, order ``second`` behind it, and then the rest backwards."""
    middle, turn, size = size_of(first) - 1, size_of(second) + 1, size_of(first | second)
    order, shift, nobody = halves.order, spread(bounds.shift), problem.required
    behind = bounds.first_row[turn - 1] + rank_of(bounds, second)
    store(halves.times, 0, load(bounds.table[twin, BACK], behind) << shift)
    _open(bounds, halves, 0, first)
    problem.work[0] += 40
    level = 0
    while level >= 0:
        if not halves.untried[level]:
            level -= 1
            continue
        index, row = lowest(halves.untried[level]), halves.row[level]
        halves.untried[level], halves.row[level] = halves.untried[level] ^ 1 << index, row + 1
        end = FRONT if 0 < level < turn else BACK  # the end from which the times are counted
        position = middle + level if level < turn else size - 1 - level
        outer = order[position - 1 if end == FRONT else position + 1] if level else nobody
        ready = load(halves.times, level) + load(setups, arc(problem, end, outer, index))
        outside = load(bounds.table[twin, 1 - end], row) << shift
        if exceeds(ready + outside, capacity):
            continue

        if problem.work[0] > last_work or ringing(problem.alarm):
            return UNKNOWN
        problem.work[0] += 2 * shop.machines + 30
        order[position], left, times = index, halves.left[level] ^ 1 << index, outside
        if level == 0:
            left = second
        elif level + 1 == turn:
            problem.work[0] += turn * (shop.machines + 4)
            left, times, outer = first ^ 1 << order[middle], spread(0), nobody
            for inner in order[middle:size][::-1]:
                ready = times + load(setups, arc(problem, BACK, outer, inner))
                times, outer = extend(shop, problem, bounds, twin, BACK, ready, inner, limit), inner
                if exceeds(times, capacity):
                    break
        else:
            times = extend(shop, problem, bounds, twin, end, ready, index, limit)
        if exceeds(times, capacity):
            continue
        if left:
            level += 1
            store(halves.times, level, times)
            _open(bounds, halves, level, left)
        else:
            span = _time_order(shop, problem, halves, twin, size, found)
            if span <= limit:
                return span
    return FAILS


@inline
def _time_order(
    shop: Shop, problem: Subproblem, halves: Halves, factory: int, size: int, found: Ints
) -> int:
    problem.work[0] += size * (shop.machines + 4)
    for machine in range(shop.machines):
        halves.front[machine] = 0
    span, previous = 0, NONE
    for position in range(size):
        index = halves.order[position]
        job = found[position] = problem.jobs[index]
        end = append(shop, factory, previous, job, halves.front, halves.front)
        span, previous = max(span, end + problem.delivery[index]), job
    found[size] = NONE
    return span


@inline
def _open(bounds: SubsetBounds, halves: Halves, level: int, jobs: int) -> None:
    halves.left[level] = halves.untried[level] = jobs
    halves.row[level] = bounds.first_job_row[size_of(jobs)] + rank_of(bounds, jobs) * size_of(jobs)
