"""For every small set of jobs, the least times in which it could begin or end a sequence.

This is Held and Karp's recurrence. Where that would keep every order that no other beats on all
machines, it keeps one vector: the least time of any order, for each group of machines by itself.

Filling the table is costly, so each size of set has a *price*. The table is filled for a size only
once sequencing from both ends has *paid* that much work on sets of that size.
"""

from math import comb
from typing import NamedTuple

import numpy as np

from dapfsp.kernels.clock import ringing
from dapfsp.kernels.jit import inline, kernel
from dapfsp.kernels.shop import Ints, Shop, ints, processing_of
from dapfsp.kernels.simd import lanes_above
from dapfsp.solvers.exact.feasibility.bitsets import lowest, mirror, next_of_same_size, size_of
from dapfsp.solvers.exact.feasibility.subproblem import (
    BACK,
    FRONT,
    HUGE,
    LARGEST_GROUP,
    Subproblem,
    add_machine,
    arc,
    by_group,
    capacity_of,
)
from dapfsp.solvers.exact.feasibility.vectors import (
    LANES,
    Vector,
    Vectors,
    read,
    spread,
    vectors,
    write,
)

MOST_HALF = 12  # the most jobs in a set of the table
_LEAST_SIZE = 5
# A table is built once the plain search has done an eighth of the work of building it, because a
# search that gets so far mostly goes on for long.
_DISCOUNT = 8
_FULL = 2**16 - 1  # stands for a time past the limit


class SubsetBounds(NamedTuple):
    """The table. A set has one row for its bound, and one for each choice of its innermost job."""

    table: Vectors  # [twin, end, row], in 16 bits
    shift: int  # to fit, the times of the lanes are divided by 2**shift once more
    first_row: Ints  # [size]: where the sets' own rows begin, in the order of :func:`rank_of`
    first_job_row: Ints  # [size]: where their rows by innermost job begin
    term: Ints  # [index, k]: what a job adds to the rank if it is the k-th last of its set
    least_size: int  # smaller sets are sequenced faster without the table
    served: Ints  # [twin]: both halves of a set up to this size are in the table
    price: Ints  # [size]: only for the sizes whose halves fit into the memory
    paid: Ints  # [twin, size]: the work spent on such sets without the table
    lanes: Vectors  # room to read a vector lane by lane, and a last lane that stays 0


def new_subset_bounds(shop: Shop, problem: Subproblem, limit: int, most_bytes: int) -> SubsetBounds:
    """An empty table. Its memory is only touched as it fills."""
    count, twins = problem.required, len(problem.processing)
    first_row, half = [0, 1], 0
    while half < min(MOST_HALF, (count + 1) // 2):
        rows = first_row[-1] + comb(count, half + 1) * (half + 2)
        if rows * twins * 2 * LANES * 2 > most_bytes:
            break
        first_row.append(rows)
        half += 1
    choose = np.array([[comb(n, k) for k in range(half + 2)] for n in range(count, -1, -1)])
    halves = (np.arange(2 * half + 1) + 1) // 2
    steps = choose[0, halves] * halves * (halves if shop.job_step else 2)
    return SubsetBounds(
        vectors(twins, 2, first_row[-1], kind=np.uint16),
        (LARGEST_GROUP * (limit + 1 >> problem.shift) // _FULL).bit_length(),
        np.array(first_row),
        np.array(first_row) + choose[0],
        choose[1:],
        _LEAST_SIZE,
        ints(twins),
        steps.cumsum() * (shop.machines + 4) // _DISCOUNT,
        ints(twins, len(halves)),
        np.zeros(LANES + 1, np.int32),
    )


def fill_what_is_paid_for(
    shop: Shop, problem: Subproblem, bounds: SubsetBounds, limit: int
) -> bool:
    """Fill the table for each size whose price has been paid, and say whether there was one."""
    before = bounds.served.sum()
    for twin, size in np.argwhere(bounds.paid > bounds.price).tolist():
        for step in range(bounds.served[twin] + 1, size + 1):
            end = FRONT if step % 2 else BACK
            if not _fill(shop, problem, bounds, twin, end, (step + 1) // 2, limit):
                return False
            problem.work[0] += (bounds.price[step] - bounds.price[step - 1]) * _DISCOUNT
            bounds.served[twin] = step
    return bool(bounds.served.sum() > before)


@kernel
def _fill(
    shop: Shop, problem: Subproblem, bounds: SubsetBounds, twin: int, end: int, size: int,
    limit: int,
) -> bool:  # fmt: skip
    """Compute the sets of this size from those one smaller. False if the time ran out."""
    table, shortcut, shift = bounds.table[twin, end], problem.shortcut[twin], spread(bounds.shift)
    mirrored, row = (1 << size) - 1, bounds.first_job_row[size]
    capacity = capacity_of(problem, limit)
    write(table, 0, spread(0))  # the empty set
    for rank in range(row - bounds.first_row[size]):
        if ringing(problem.alarm):
            return False
        jobs = untried = mirror(mirrored, problem.required)
        overall = spread(_FULL)
        while untried:
            index, untried = lowest(untried), untried & untried - 1
            others, least = jobs ^ 1 << index, spread(HUGE)
            other_rank = rank_of(bounds, others)
            outer_row = bounds.first_job_row[size - 1] + other_rank * (size - 1)
            if size == 1 or not shop.job_step:  # it does not matter which job came before
                others, outer_row = 1 << problem.required, bounds.first_row[size - 1] + other_rank
            while others:
                setup = read(shortcut, arc(problem, end, lowest(others), index))
                ready = (read(table, outer_row) << shift) + setup
                if not lanes_above(ready, capacity):
                    least = min(
                        least, extend(shop, problem, bounds, twin, end, ready, index, limit)
                    )
                others, outer_row = others & others - 1, outer_row + 1
            least = min(least >> shift, spread(_FULL))
            write(table, row, least)
            overall, row = min(overall, least), row + 1
        write(table, bounds.first_row[size] + rank, overall)
        mirrored = next_of_same_size(mirrored)
    return True


@inline
def rank_of(bounds: SubsetBounds, jobs: int) -> int:
    """The set's number: how many sets of the same size have a smaller :func:`mirror` image.

    The search changes the jobs with high indices most often. With this numbering, the sets that it
    asks about in turn lie close together in memory.
    """
    rank = 0
    while jobs:
        rank, jobs = rank + bounds.term[lowest(jobs), size_of(jobs)], jobs & jobs - 1
    return rank


@inline
def extend(
    shop: Shop, problem: Subproblem, bounds: SubsetBounds, twin: int, end: int, ready: Vector,
    index: int, limit: int,
) -> Vector:  # fmt: skip
    """The least times of a job for which the groups are set up at ``ready``; HUGE if it is late."""
    write(bounds.lanes, 0, ready)
    processing = processing_of(shop, twin, problem.jobs[index])
    delivery_time = problem.delivery_time[index]
    time, tally = delivery_time * (end == BACK), (spread(0), 0)
    for step in range(shop.machines):
        machine = np.uint64(step if end == FRONT else shop.machines - 1 - step)
        set_up = bounds.lanes[np.uint64(problem.lane[machine])] << problem.shift
        time = max(time, set_up) + processing[machine]
        tally = add_machine(problem, tally, machine, time)
    if time + delivery_time * (end == FRONT) > limit:
        return spread(HUGE)
    return max(by_group(problem, tally), ready + read(problem.processing[twin], index))
