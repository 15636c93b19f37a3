"""Can one factory finish a set of jobs on time? A depth-first search from both ends decides."""

from typing import Any

from dapfsp.kernels.clock import ringing
from dapfsp.kernels.jit import helper, inline
from dapfsp.kernels.shop import NONE, Ints, Shop
from dapfsp.kernels.simd import lanes_above
from dapfsp.solvers.exact.feasibility.bitsets import MAX_BITS, holds
from dapfsp.solvers.exact.feasibility.branching import branch, time_candidates
from dapfsp.solvers.exact.feasibility.dominance import dominated, gains
from dapfsp.solvers.exact.feasibility.partial_sequence import (
    ROOT,
    UNOPENED,
    SequenceStack,
    joined_span,
    place,
    push,
    read_sequence,
)
from dapfsp.solvers.exact.feasibility.subproblem import (
    BACK,
    FAILS,
    FRONT,
    HUGE,
    UNKNOWN,
    Subproblem,
    capacity_of,
)
from dapfsp.solvers.exact.feasibility.vectors import read, spread, write

_WORTH_REMEMBERING = 3  # with fewer waiting jobs, a node is quicker to search than to look up


@helper
def sequence(
    shop: Shop, relaxed: Shop, problem: Subproblem, stack: SequenceStack, factory: int, jobs: int,
    spare: int, limit: int, last_work: int, found: Ints,
) -> int:  # fmt: skip
    """Put a sequence of ``jobs`` within ``limit`` in ``found``. Give its span, FAILS or UNKNOWN.

    Jobs that are not required may be detours, and so may the required ones in the set ``spare``.
    """
    depth, capacity, setups = ROOT, capacity_of(problem, limit), shop.job_step != 0
    first_detour = shop.jobs if not setups else 0 if spare else problem.required
    remembers = problem.required <= MAX_BITS
    _begin(problem, stack, jobs)
    while depth >= ROOT:
        node = stack.nodes[depth]
        if node.tried == UNOPENED:
            if problem.work[0] > last_work or ringing(problem.alarm):
                return UNKNOWN
            problem.work[0] += 60 + node.waiting * (2 * shop.machines + 8 + setups * node.waiting)
            node.tried, node.next_detour = 0, first_detour
            if node.waiting:
                time_candidates(relaxed, problem, stack, factory, depth, limit)
                alive = branch(problem, stack, problem.twin[factory], depth, setups, capacity)
                if alive and remembers and node.placed > 0 and node.waiting >= _WORTH_REMEMBERING:
                    alive = not dominated(shop, stack, depth)
            else:
                span = joined_span(shop, stack, factory, depth)
                if span <= limit:
                    read_sequence(stack, depth, found)
                    return span
                alive = joined_span(relaxed, stack, factory, depth) <= limit
                _allow_only_detours(problem, stack, depth)
            if not alive:
                depth -= 1
                continue

        detour = node.tried == node.candidates[node.end]
        index = _next_child(problem, stack, depth, spare)
        if index == NONE:
            depth -= 1
            continue
        problem.work[0] += 2 * shop.machines + 8
        span, times = place(shop, problem, stack, factory, depth, node.end, index)
        useless = detour and (
            lanes_above(times, read(stack.room[depth], node.end))
            or not gains(shop, relaxed, problem, stack, factory, depth, problem.jobs[index])
            or _is_placed(stack.nodes, depth, problem.jobs[index])
        )
        if span <= limit and not useless:
            push(problem, stack, depth, index, detour, span)
            depth += 1
    return FAILS


@inline
def _begin(problem: Subproblem, stack: SequenceStack, jobs: int) -> None:
    count = 0
    for index in range(problem.required):
        stack.waiting[ROOT, count] = index
        count += holds(jobs, index)
    stack.nodes[ROOT].waiting, stack.nodes[ROOT].tried = count, UNOPENED
    stack.number[0] += 1


@inline
def _allow_only_detours(problem: Subproblem, stack: SequenceStack, depth: int) -> None:
    """No job waits, but the two ends do not join in time. Only detours between them could help.

    :func:`gains` tests a detour against the candidates, so the back's innermost job is listed as
    one that has been tried.
    """
    node = stack.nodes[depth]
    index = len(problem.jobs) - 1
    while index and problem.jobs[index] != stack.nodes[node.inner[BACK]].job:
        index -= 1
    stack.candidates[depth, FRONT, 0] = index
    node.end, node.candidates[FRONT], node.tried = FRONT, 1, 1
    write(stack.room[depth], FRONT, spread(HUGE))


@inline
def _next_child(problem: Subproblem, stack: SequenceStack, depth: int, spare: int) -> int:
    """Give the candidates first, and then the detours. None is tried behind the last job."""
    node = stack.nodes[depth]
    if node.tried < node.candidates[node.end]:
        node.tried += 1
        return stack.candidates[depth, node.end, node.tried - 1]
    while node.next_detour < len(problem.jobs) and node.inner[node.end] != BACK:
        index = node.next_detour
        node.next_detour += 1
        if index >= problem.required or holds(spare, index):
            return index
    return NONE


@inline
def _is_placed(nodes: Any, depth: int, job: int) -> bool:
    while depth > ROOT and nodes[depth].job != job:
        depth -= 1
    return depth > ROOT
