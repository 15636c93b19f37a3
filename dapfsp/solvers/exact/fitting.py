"""Does a set of a task's jobs fit one factory? The cheap answers first, and all remembered."""

from typing import NamedTuple

from dapfsp.solvers.exact.line import Line, measure
from dapfsp.solvers.exact.sequencing import FAILS, UNKNOWN, sequence, span_of
from dapfsp.toolkit.core.clock import Alarm
from dapfsp.toolkit.core.jit import helper, inline
from dapfsp.toolkit.core.rng import nth
from dapfsp.toolkit.core.shop import NEVER, Ints, Shop


class Task(NamedTuple):
    """Some jobs, each to end by ``limit`` less its delivery. Sets of them are bits."""

    number: int  # the same only for the same jobs and deliveries
    jobs: Ints  # all jobs, the task's first and by falling delivery
    delivery: Ints  # for the task's jobs
    limit: int
    last_work: int  # give up when the work counter passes this
    twin: Ints  # [factory]: the first factory with the same times
    memory: Ints  # [slot]: task and factory, set, greatest limit refuted, least span reached
    alarm: Alarm


@inline
def fit(shop: Shop, relaxed: Shop, line: Line, task: Task, factory: int, chosen: int) -> int:
    """A span within the limit for ``chosen``, with *any* other job as a detour; FAILS; or UNKNOWN.

    So if a set fails, so does every set that holds it.
    """
    line.counters[1] += 10
    owner = task.number * shop.factories + task.twin[factory]
    entry = task.memory[nth(chosen, owner) & (len(task.memory) - 1)]
    if entry[0] != owner or entry[1] != chosen:
        entry[0], entry[1], entry[2], entry[3] = owner, chosen, -NEVER, NEVER
    if task.limit <= entry[2]:
        return FAILS
    if task.limit < entry[3]:
        span = arrange(shop, relaxed, line, task, factory, chosen, ~chosen)[0]
        if span == FAILS:
            entry[2] = task.limit
        if span < 0:
            return span
        entry[3] = span
    return entry[3]


@helper
def arrange(
    shop: Shop, relaxed: Shop, line: Line, task: Task, factory: int, chosen: int, spare: int
) -> tuple[int, int]:
    """Sequence ``chosen``, with detours through ``spare`` and the jobs outside the task.

    Gives the span and the length, or FAILS or UNKNOWN twice.
    """
    required = 0
    for index in range(len(task.delivery)):
        if chosen >> index & 1:
            line.jobs[required], line.delivery[required] = task.jobs[index], task.delivery[index]
            required += 1
    line.counters[1] += required * required * shop.machines + 50
    measure(relaxed, line, factory, required)
    allowed, length = required, UNKNOWN
    # Shortcut setups refute most sets; real ones confirm most others; detours settle the rest.
    for attempt in range(3):
        if attempt == 2:
            for index in range(shop.jobs):
                if index >= len(task.delivery) or spare >> index & 1:
                    line.jobs[allowed] = task.jobs[index]
                    allowed += 1
        times = shop if attempt else relaxed
        limits = task.limit, task.last_work, task.alarm
        length = sequence(times, relaxed, line, factory, required, allowed, *limits)
        if length >= 0:
            span = span_of(shop, line, factory, required, length)
            if span <= task.limit:
                return span, length
        elif length == UNKNOWN or attempt == 0:
            break
    return length, length
