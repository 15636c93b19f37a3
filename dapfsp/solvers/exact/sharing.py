"""Can the factories share a task's jobs so that all are on time?

A depth-first search gives the job with the fewest choices to each factory that it still fits.
"""

from typing import NamedTuple

from dapfsp.solvers.exact.fitting import Task, arrange, fit
from dapfsp.solvers.exact.line import MAX_REQUIRED, Line
from dapfsp.solvers.exact.sequencing import FAILS, UNKNOWN
from dapfsp.toolkit.core.clock import ringing
from dapfsp.toolkit.core.jit import helper, inline, kernel
from dapfsp.toolkit.core.shop import NONE, Ints, Shop, copy, ints
from dapfsp.toolkit.core.solution import Sequences, new_sequences


class Shares(NamedTuple):
    """The stack of the search."""

    given: Ints  # [factory]: its set of jobs
    fitting: Ints  # [depth, factory]: the other jobs that could each join it
    job: Ints  # [depth]
    factory: Ints  # [depth]: the one being tried
    found: Sequences  # a detour may stand in several factories


def new_shares(shop: Shop) -> Shares:
    """Working memory."""
    depths = MAX_REQUIRED + 1
    stack = ints(depths, shop.factories), ints(depths), ints(depths)
    return Shares(ints(shop.factories), *stack, new_sequences(shop))


@kernel
def share(shop: Shop, relaxed: Shop, line: Line, task: Task, shares: Shares) -> int:
    """Give the span of ``shares.found``, which is within the limit; or FAILS, or UNKNOWN."""
    count, given, depth = len(task.delivery), shares.given, 0
    free = (1 << count) - 1
    given[:] = 0
    shares.fitting[depth, :] = free
    for factory in range(shop.factories):
        outcome = _narrow(shop, relaxed, line, task, shares, depth, factory, free)
        if outcome < 0:
            return outcome
    _choose_job(shares, depth, free, count)
    while depth >= 0:
        if line.counters[1] > task.last_work or ringing(task.alarm):
            return UNKNOWN
        line.counters[1] += 2 * count + 10 * shop.factories
        bit = 1 << shares.job[depth]
        if shares.factory[depth] != NONE:
            given[shares.factory[depth]] ^= bit
            free ^= bit
        factory = shares.factory[depth] = _next_factory(task, shares, depth, bit)
        if factory == NONE:
            depth -= 1
            continue
        given[factory] ^= bit
        free ^= bit
        if not free:
            span = _arrange_all(shop, relaxed, line, task, shares)
            if span != FAILS:
                return span
            continue
        copy(shares.fitting[depth], shares.fitting[depth + 1], shop.factories)
        outcome = _narrow(shop, relaxed, line, task, shares, depth + 1, factory, free)
        if outcome == UNKNOWN:
            return UNKNOWN
        if outcome != FAILS:
            depth += 1
            _choose_job(shares, depth, free, count)
    return FAILS


@helper
def _narrow(
    shop: Shop, relaxed: Shop, line: Line, task: Task, shares: Shares, depth: int, factory: int,
    free: int,
) -> int:  # fmt: skip
    """Strike out the jobs that cannot join ``factory``. FAILS as soon as one has nowhere to go."""
    fitting, elsewhere = shares.fitting[depth], 0
    for other in range(shop.factories):
        elsewhere |= fitting[other] if other != factory else 0
    for forced in (True, False):
        jobs = free & fitting[factory] & (~elsewhere if forced else elsewhere)
        for job in range(len(task.delivery)):
            if jobs >> job & 1:
                span = fit(shop, relaxed, line, task, factory, shares.given[factory] | 1 << job)
                if span == FAILS:
                    fitting[factory] ^= 1 << job
                if span == UNKNOWN or (span == FAILS and forced):
                    return span
    return 0


@inline
def _choose_job(shares: Shares, depth: int, free: int, count: int) -> None:
    fewest = len(shares.given) + 1
    for job in range(count):
        if free >> job & 1:
            choices = 0
            for fitting in shares.fitting[depth]:
                choices += fitting >> job & 1
            if choices < fewest:
                fewest, shares.job[depth] = choices, job
    shares.factory[depth] = NONE


@inline
def _next_factory(task: Task, shares: Shares, depth: int, bit: int) -> int:
    """Of empty factories with the same times, only the first is tried."""
    for factory in range(shares.factory[depth] + 1, len(shares.given)):
        if shares.fitting[depth, factory] & bit:
            mirrored = False
            if not shares.given[factory]:
                for other in range(task.twin[factory], factory):
                    mirrored |= task.twin[other] == task.twin[factory] and not shares.given[other]
            if not mirrored:
                return factory
    return NONE


@helper
def _arrange_all(shop: Shop, relaxed: Shop, line: Line, task: Task, shares: Shares) -> int:
    """Sequence each factory anew: now that the task's jobs are given out, none can be a detour."""
    longest = spare = 0
    for factory in range(shop.factories):
        span, length = arrange(shop, relaxed, line, task, factory, shares.given[factory], spare)
        if span < 0:
            return span
        longest, shares.found.length[factory] = max(longest, span), length
        copy(line.sequence[1:], shares.found.jobs[factory], length)
    return longest
