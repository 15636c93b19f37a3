"""The jobs of a prefix with their deadlines, and the times from which their bounds are computed.

The bounds look at *groups* of machines, one in each lane of a vector. A group is one machine or
several, and its time is the sum of their times. Times too long for 32 bits are rounded down, which
only weakens a bound: a schedule is always timed exactly.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from dapfsp.kernels.clock import Alarm
from dapfsp.kernels.jit import inline
from dapfsp.kernels.shop import Ints, Shop, ints
from dapfsp.solvers.exact.feasibility.vectors import LANES, Vector, Vectors, load, spread, vectors

FRONT, BACK = 0, 1  # the two ends of a sequence
FAILS = -1  # no schedule is within the limit
UNKNOWN = -2  # the work or the time ran out
HUGE = 2**30  # above every sum in a lane
LARGEST_GROUP = 5


class Subproblem(NamedTuple):
    """Each required job must end by the limit less its delivery.

    An *index* is a place in ``jobs``. In tables of setups, the index ``required`` means no job.
    """

    jobs: Ints  # all jobs, the required ones first and by falling delivery
    required: int
    delivery: Ints  # [index]; 0 for the other jobs
    twin: Ints  # [factory]: the first factory with the same times
    member: Vectors  # [machine]: all bits set in the lanes of the groups that hold it
    lane: Ints  # [machine]: where it stands alone, or LANES if there was no room
    shift: int  # times in lanes are divided by 2**shift
    processing: Vectors  # [twin, index]
    shortcut: Vectors  # [twin, index before, index]
    setup: Vectors  # like ``shortcut``, but the real setups if every job is required
    head: Vectors  # [twin, index]: when it ends if it runs first
    tail: Vectors  # [twin, index]: its processing on later machines, and its delivery
    work: Ints  # one value: the work done so far
    alarm: Alarm


def new_subproblem(
    shop: Shop, relaxed: Shop, jobs: Ints, delivery: Ints, twin: Ints, limit: int, alarm: Alarm
) -> Subproblem:
    """The first jobs have these deliveries. It serves for ``limit`` and every lower one."""
    count, factories = len(delivery), np.arange(twin.max() + 1)[:, None]
    processing = shop.processing[factories * shop.processing_step + jobs[:count]].astype(np.int64)
    shortcut = _setups(relaxed, factories, jobs[:count], limit)
    done = processing.cumsum(axis=2)
    head = done + np.maximum.accumulate(shortcut[:, count, :count] + processing - done, axis=2)
    tail = done[:, :, -1:] - done + delivery[:, None]

    groups, lane = _machine_groups(processing.sum(axis=(0, 1)))
    # No bound adds more times than this, and each time is cut off just above the limit.
    terms = LARGEST_GROUP * (3 * count + 2 * shop.factories + 8)
    shift = ((limit + 1) * terms // HUGE).bit_length()

    def in_lanes(times: Ints) -> Vectors:
        table = vectors(*times.shape[:-1])
        return np.matmul(np.minimum(times, limit + 1) >> shift, groups, out=table, casting="unsafe")

    member = vectors(shop.machines)
    member[:] = -groups
    shortcuts = in_lanes(shortcut)
    setups = in_lanes(_setups(shop, factories, jobs, limit)) if count == shop.jobs else shortcuts
    return Subproblem(
        jobs, count, np.append(delivery, ints(len(jobs) - count)), twin, member, lane, shift,
        in_lanes(processing), shortcuts, setups, in_lanes(head), in_lanes(tail), ints(1), alarm,
    )  # fmt: skip


def _setups(shop: Shop, factories: Ints, jobs: Ints, limit: int) -> Ints:
    count = len(jobs)
    setups = ints(len(factories), count + 1, count + 1, shop.machines)
    before = np.append(jobs + 1, 0)[:, None] * shop.previous_step
    setups[:, :, :count] = shop.setup[
        factories[:, None] * shop.factory_step + before + jobs * shop.job_step
    ]
    setups[:, np.arange(count), np.arange(count)] = limit + 1  # no job follows itself
    return setups


def _machine_groups(loads: Ints) -> tuple[Ints, Ints]:
    """The busiest machines alone, and in any spare lanes, combinations of the very busiest."""
    busiest = np.argsort(-loads, kind="stable").tolist()
    groups = [(machine,) for machine in busiest] + [tuple(busiest[:LARGEST_GROUP])]
    for size in range(2, LARGEST_GROUP):
        groups += combinations(busiest[: LARGEST_GROUP - 1], size)
    member = ints(len(loads), LANES)
    for lane in range(LANES):
        member[groups[lane % len(groups)], lane] = 1
    return member, np.minimum(np.argsort(busiest), LANES)


@inline
def add_machine(problem: Subproblem, total: Vector, machine: int | np.uint64, time: int) -> Vector:
    """``total``, with ``time`` added in the groups that hold ``machine``."""
    return total + (spread(time >> problem.shift) & load(problem.member, machine))


@inline
def capacity_of(problem: Subproblem, limit: int) -> Vector:
    """The time that each group has. It is rounded up, because one bound takes a time off again."""
    capacity, rounded_up = spread(0), limit + (1 << problem.shift) - 1
    for machine in range(len(problem.member)):
        capacity = add_machine(problem, capacity, machine, rounded_up)
    return capacity


@inline
def arc(problem: Subproblem, end: int, outer: int, inner: int) -> int:
    """The row of the setups between two neighbours, of which ``outer`` is nearer to ``end``."""
    before, after = (outer, inner) if end == FRONT else (inner, outer)
    return before * (problem.required + 1) + after
