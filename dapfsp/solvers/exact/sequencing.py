"""Can one factory finish a set of jobs on time? Other jobs may run between them as detours."""

from dapfsp.solvers.exact.line import Line, dominated, gains, hopeless
from dapfsp.toolkit.core.clock import Alarm, ringing
from dapfsp.toolkit.core.jit import helper, inline
from dapfsp.toolkit.core.shop import NEVER, NONE, Shop, append

FAILS = -1
UNKNOWN = -2  # the work or the time ran out


@helper
def sequence(
    shop: Shop,
    relaxed: Shop,
    line: Line,
    factory: int,
    required: int,
    allowed: int,
    limit: int,
    last_work: int,
    alarm: Alarm,
) -> int:
    """Look for a sequence in ``shop`` whose span is within ``limit``.

    It holds the first ``required`` of ``line.jobs``, and any others of the first ``allowed``.
    Gives its length, with its jobs in ``line.sequence`` from index 1; or FAILS, or UNKNOWN.
    """
    line.counters[0] += 1
    depth = done = 0
    line.waiting[0] = line.untried[0] = (1 << required) - 1
    line.next_detour[0] = required
    if hopeless(relaxed, line, factory, required, depth, limit):
        return FAILS
    while line.waiting[depth]:
        if line.counters[1] > last_work or ringing(alarm):
            return UNKNOWN
        index = _next_candidate(line, required, allowed, depth)
        if index == NONE:
            if depth == 0:
                return FAILS
            depth -= 1
            done -= line.waiting[depth] != line.waiting[depth + 1]
            continue

        line.counters[1] += shop.machines + 8
        job, child = line.jobs[index], depth + 1
        end = append(shop, factory, line.sequence[depth], job, line.front[depth], line.front[child])
        line.sequence[child], line.waiting[child] = job, line.waiting[depth]
        if index < required:
            line.waiting[child] ^= 1 << index
            if end + line.delivery[index] > limit:
                continue
        elif _has_run(line, job, depth) or not gains(shop, relaxed, line, factory, required, child):
            continue
        if hopeless(relaxed, line, factory, required, child, limit):
            continue
        # A state that used detours has fewer left, so its failure says nothing of other states.
        if index < required and 2 <= done < required - 2 and dominated(line, child, done == depth):
            continue
        depth, done = child, done + (index < required)
        line.untried[depth], line.next_detour[depth] = line.waiting[depth], required
    return depth


@inline
def _next_candidate(line: Line, required: int, allowed: int, depth: int) -> int:
    if line.untried[depth]:
        chosen, lowest = 0, NEVER
        for index in range(required):
            if line.untried[depth] >> index & 1 and line.urgency[depth, index] < lowest:
                chosen, lowest = index, line.urgency[depth, index]
        line.untried[depth] ^= 1 << chosen
        return chosen
    if line.next_detour[depth] == allowed:
        return NONE
    line.next_detour[depth] += 1
    return line.next_detour[depth] - 1


@inline
def _has_run(line: Line, job: int, depth: int) -> bool:
    found = False
    for earlier in line.sequence[1 : depth + 1]:
        found |= earlier == job
    return found


@helper
def span_of(shop: Shop, line: Line, factory: int, required: int, length: int) -> int:
    """The span of the sequence just found, timed in ``shop``."""
    span = 0
    for depth in range(length):
        job = line.sequence[depth + 1]
        end = append(
            shop, factory, line.sequence[depth], job, line.front[depth], line.front[depth + 1]
        )
        for index in range(required):
            if line.jobs[index] == job:
                span = max(span, end + line.delivery[index])
    return span
