"""Heads and tails in 16 bits, where the times allow it, with one vector lane for each machine.

Unrolled along the machines, the timing recurrence is a running maximum: a job ends on machine i at
the greatest of (machine k is set up for it + its processing on k to i) over k <= i. With its
processing summed beforehand, that takes log M vector steps in place of M.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dapfsp.kernels.constraints import BLOCKING, BUFFERS, NO_WAIT, Rules, transport_of
from dapfsp.kernels.jit import inline
from dapfsp.kernels.rng import Stream, below
from dapfsp.kernels.shop import NEVER, NONE, Ints, Shop
from dapfsp.kernels.simd import aligned, lanes_above
from dapfsp.kernels.vectors import (
    CEILING,
    Narrow,
    greatest,
    load,
    maximum_from_here,
    maximum_so_far,
    next_lane,
    previous_lane,
    repeat,
    store,
)

# An insertion overlooks one good place in so many, as in Christiaens and Vanden Berghe (2020). The
# annealing can then reach schedules that a purely greedy insertion never builds.
BLINK = 50
_LANES = 8, 16, 32, 64
# For each machine, ``sums`` holds a job's processing on the earlier machines, on those and this
# one, on the later machines, and on those and this one.
_BEFORE, _THROUGH, _AFTER, _FROM_HERE = range(4)


class NarrowShop(NamedTuple):
    """The times as rows of ``lanes`` values. Spare lanes are machines that take no time."""

    lanes: int  # 0 if the times do not fit
    sums: Narrow  # [row of Shop.processing][4]
    setup: NDArray[np.uint8]  # [row of Shop.setup]
    times: Narrow  # [current, accepted][factory][heads from the first job, tails from the last]
    rows: int  # of heads, or of tails. Row 0 holds zeros.


class FactoryRows(NamedTuple):
    """Where one factory's data lie."""

    factory: int
    jobs: Ints
    length: int
    first_sums: int
    first_setup: int
    previous_step: int
    job_step: int
    first_head: int
    first_tail: int


def narrow_shop(shop: Shop, horizon: int) -> NarrowShop:
    """The narrow tables, if the times of interest, which are below ``horizon``, fit them."""
    lanes = next((count for count in _LANES if count >= shop.machines), 0)
    longest = max(horizon, shop.processing.sum(axis=1).max())
    known_rule = shop.constraint in (BUFFERS, BLOCKING, NO_WAIT)
    if not lanes or not known_rule or longest >= CEILING or shop.setup.max() > 255:
        return NarrowShop(0, aligned(0, np.uint16), aligned(0, np.uint8), aligned(0, np.uint16), 0)
    processing = np.pad(shop.processing, ((0, 0), (0, lanes - shop.machines)))
    through, onward = processing.cumsum(axis=1), processing[:, ::-1].cumsum(axis=1)[:, ::-1]
    sums = aligned(4 * processing.size, np.uint16)
    setup = aligned(len(shop.setup) * lanes, np.uint8)
    sums[:] = np.hstack([through - processing, through, onward - processing, onward]).ravel()
    setup.reshape(-1, lanes)[:, : shop.machines] = shop.setup
    rows = shop.jobs + 1 + 32 // lanes  # copying goes by 32 values
    times = aligned(4 * shop.factories * rows * lanes, np.uint16)
    return NarrowShop(lanes, sums, setup, times, rows)


@inline
def locate(shop: Shop, narrow: NarrowShop, factory: int, jobs: Ints, length: int) -> FactoryRows:
    """The rows of ``factory``, which holds the first ``length`` of ``jobs``."""
    return FactoryRows(
        factory, jobs, length, factory * shop.processing_step,
        factory * shop.factory_step + shop.previous_step, shop.previous_step, shop.job_step,
        2 * factory * narrow.rows, (2 * factory + 1) * narrow.rows,
    )  # fmt: skip


@inline
def copy_times(narrow: NarrowShop, factory: int, length: int, accept: bool) -> None:
    """Copy a factory's current heads and tails to the accepted ones, or back."""
    half = len(narrow.times) // 2
    source, target = (0, half) if accept else (half, 0)
    for side in range(2):
        first = (2 * factory + side) * narrow.rows * narrow.lanes
        for index in range(first, first + (length + 1) * narrow.lanes, 32):
            store(narrow.times, target + index, load(narrow.times, source + index, 32))


def _kernels(lanes: int) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Numba needs the number of lanes as a constant, so each number gets its own kernels."""

    @inline
    def advance(rules: Rules | None, set_up: Any, before: Any, through: Any) -> Any:
        """The front of a job for which the machines are set up at these times."""
        if rules is not None:
            if rules.constraint == BLOCKING:
                return max(maximum_so_far(set_up - before) + through, next_lane(set_up))
            if rules.constraint == NO_WAIT:
                return repeat(greatest(set_up - before), lanes) + through
        return maximum_so_far(set_up - before) + through

    @inline
    def retreat(rules: Rules | None, later: Any, onwards: Any, after: Any, from_here: Any) -> Any:
        """The same in reversed time: a job's tail, from the next one's with its setups."""
        if rules is not None:
            if rules.constraint == BLOCKING:
                tail = maximum_from_here(max(later - after, onwards)) + from_here
                return max(tail, previous_lane(later))
            if rules.constraint == NO_WAIT:
                return repeat(greatest(max(later - after, onwards)), lanes) + from_here
        return maximum_from_here(max(later - after, onwards)) + from_here

    @inline
    def retime(
        rules: Rules | None, narrow: NarrowShop, at: FactoryRows, left: Ints, heads: int, tails: int
    ) -> int:
        sums, setup, times, jobs = narrow.sums, narrow.setup, narrow.times, at.jobs
        head = load(times, (at.first_head + heads) * lanes, lanes)
        tail = load(times, (at.first_tail + tails) * lanes, lanes)
        previous = jobs[heads - 1] if heads else NONE
        following = jobs[at.length - max(1, tails)]  # a job's setup after itself is 0
        # Heads and tails do not depend on each other, so the processor can work on both at once.
        while min(heads, tails) < at.length:
            if heads < at.length:
                job = jobs[np.uint64(heads)]
                row = at.first_setup + previous * at.previous_step + job * at.job_step
                own = 4 * (at.first_sums + job) * lanes
                before = load(sums, own + _BEFORE * lanes, lanes)
                through = load(sums, own + _THROUGH * lanes, lanes)
                head = advance(rules, head + load(setup, row * lanes, lanes), before, through)
                heads, previous = heads + 1, job
                store(times, (at.first_head + heads) * lanes, head)
            if tails < at.length:
                job = jobs[np.uint64(at.length - 1 - tails)]
                row = at.first_setup + job * at.previous_step + following * at.job_step
                own = 4 * (at.first_sums + job) * lanes
                onward = left[np.uint64(job)] + transport_of(rules, at.factory, job)
                onwards = repeat(min(max(0, onward), CEILING), lanes)
                after = load(sums, own + _AFTER * lanes, lanes)
                from_here = load(sums, own + _FROM_HERE * lanes, lanes)
                tail = retreat(
                    rules, tail + load(setup, row * lanes, lanes), onwards, after, from_here
                )
                tails, following = tails + 1, job
                store(times, (at.first_tail + tails) * lanes, tail)
        row = at.first_setup - at.previous_step + jobs[0] * at.job_step
        return greatest(tail + load(setup, row * lanes, lanes)) if at.length else 0

    @inline
    def scan(
        rules: Rules | None, narrow: NarrowShop, at: FactoryRows, job: int, onward: int,
        limit: int, rng: Stream, blink: bool,
    ) -> tuple[int, int, int]:  # fmt: skip
        setup, times, own = narrow.setup, narrow.times, 4 * (at.first_sums + job) * lanes
        before = load(narrow.sums, own + _BEFORE * lanes, lanes)
        through = load(narrow.sums, own + _THROUGH * lanes, lanes)
        onward, limit = min(max(0, onward), CEILING), min(limit, CEILING)
        onwards, most = repeat(onward, lanes), repeat(limit, lanes)
        last_start = limit - onward - np.int64(narrow.sums[own + 2 * lanes - 1])
        into, out_of = at.first_setup + job * at.job_step, at.first_setup + job * at.previous_step
        best_place, best, ties, previous, place = NONE, NEVER, 0, NONE, 0
        while place <= at.length:
            head = (at.first_head + place) * lanes
            if times[np.uint64(head)] > last_start:
                break
            following = at.jobs[np.uint64(place)] if place < at.length else job
            end = load(setup, (into + previous * at.previous_step) * lanes, lanes)
            end = advance(rules, end + load(times, head, lanes), before, through)
            tail = load(times, (at.first_tail + at.length - place) * lanes, lanes)
            tail = tail + load(setup, (out_of + following * at.job_step) * lanes, lanes)
            paths = end + max(tail, onwards)
            if not lanes_above(paths, most) and not (blink and below(rng, BLINK) == 0):
                longest = greatest(paths)
                ties = ties + 1 if longest == best else 1
                if ties == 1 or below(rng, ties) == 0:
                    best_place, best, most = place, longest, repeat(longest, lanes)
            previous, place = following, place + 1
        return best_place, best, place

    return retime, scan


(_retime8, _scan8), (_retime16, _scan16), (_retime32, _scan32), (_retime64, _scan64) = map(
    _kernels, _LANES
)


@inline
def retime_narrow(
    rules: Rules | None, narrow: NarrowShop, at: FactoryRows, left: Ints, heads: int, tails: int
) -> int:
    """Recompute all but the first ``heads`` and the last ``tails``, and give the span."""
    if narrow.lanes == 8:
        return _retime8(rules, narrow, at, left, heads, tails)
    if narrow.lanes == 16:
        return _retime16(rules, narrow, at, left, heads, tails)
    if narrow.lanes == 32:
        return _retime32(rules, narrow, at, left, heads, tails)
    return _retime64(rules, narrow, at, left, heads, tails)


@inline
def scan_narrow(
    rules: Rules | None, narrow: NarrowShop, at: FactoryRows, job: int, onward: int, limit: int,
    rng: Stream, blink: bool,
) -> tuple[int, int, int]:  # fmt: skip
    """Find where the longest path through ``job`` is shortest.

    Gives that place, that path, and the number of places tried. The place is NONE if no path is
    within ``limit``.
    """
    if narrow.lanes == 8:
        return _scan8(rules, narrow, at, job, onward, limit, rng, blink)
    if narrow.lanes == 16:
        return _scan16(rules, narrow, at, job, onward, limit, rng, blink)
    if narrow.lanes == 32:
        return _scan32(rules, narrow, at, job, onward, limit, rng, blink)
    return _scan64(rules, narrow, at, job, onward, limit, rng, blink)
