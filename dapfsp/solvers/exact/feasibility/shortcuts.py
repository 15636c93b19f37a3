"""Setups lowered to the quickest way between two jobs, through any others.

With these, dropping jobs from a schedule delays none of the rest. That is what lets a bound look at
some jobs alone, and it is false for the real setups.
"""

import numpy as np
from numpy.typing import NDArray

from dapfsp.instance.tables import Times
from dapfsp.kernels.clock import Alarm, ringing
from dapfsp.kernels.jit import helper, kernel
from dapfsp.kernels.shop import Ints, Shop, copy, ints, processing_of, rows, setup_row

_MOST_ENTRIES = 10**8
# A time is below 2**31, so the sum of two fits. Narrow entries let the processor take more at once.
Ways = NDArray[np.uint32]


def with_shortcuts(shop: Shop, alarm: Alarm, most_steps: int) -> Shop:
    """The *relaxed* shop, with shortcut setups. If they take too long to find, zeros stand in."""
    shared = not shop.factory_step and not shop.processing_step
    tables, size = 1 if shared else shop.factories, (shop.jobs + 1) * shop.jobs
    entries = tables * size * shop.machines
    if shop.job_step and entries <= min(_MOST_ENTRIES, most_steps // shop.jobs):
        setup = np.empty((tables, shop.jobs + 1, shop.jobs, shop.machines), np.int32)
        way = np.empty((shop.jobs + 2, shop.jobs), np.uint32)
        # Any order gives the same table. With short jobs first, most long ones can be passed over.
        durations = shop.processing_tables.transpose(0, 2, 1)
        orders = np.broadcast_to(durations.argsort(), (shop.factories, *durations.shape[1:]))
        if _find_shortcuts(shop, orders.copy(), setup, way, ints(shop.jobs + 1), alarm):
            return shop._replace(setup=rows(setup), factory_step=0 if shared else size)
    nothing = rows(np.zeros(shop.machines, np.int32))
    return shop._replace(setup=nothing, factory_step=0, previous_step=0, job_step=0)


@kernel
def _find_shortcuts(
    shop: Shop, orders: Ints, setup: Times, way: Ways, longest: Ints, alarm: Alarm
) -> bool:
    """Fill ``setup``, or give False if the time ran out. ``way`` holds one machine's table."""
    for factory in range(len(setup)):
        for machine in range(shop.machines):
            for row in range(shop.jobs + 1):
                first = setup_row(shop, factory, row - 1, 0)
                longest[row] = 0
                for job in range(shop.jobs):
                    way[row, job] = shop.setup[first + job, machine]
                    longest[row] = max(longest[row], way[row, job])
            for job in orders[factory, machine]:
                if ringing(alarm):
                    return False
                _pass_through(way, longest, job, processing_of(shop, factory, job)[machine])
            for row in range(shop.jobs + 1):
                for job in range(shop.jobs):
                    setup[factory, row, job, machine] = way[row, job]
    return True


@helper
def _pass_through(way: Ways, longest: Ints, job: int, duration: int) -> None:
    """One step of Floyd and Warshall's method. A row's ``longest`` entry shows if it can gain."""
    onward = way[-1]  # a spare row: the compiler uses vectors only if it is apart from the others
    copy(way[job + 1], onward, len(onward))
    for row in range(len(longest)):
        done = way[row, job] + duration
        if done < longest[row] and row != job + 1:
            times, most = way[row], np.uint32(0)
            for other in range(len(times)):
                least = times[other] = min(times[other], np.uint32(done + onward[other]))
                most = max(most, least)
            longest[row] = most
