"""What a change to one factory's sequence would give, without making it."""

from typing import NamedTuple

from dapfsp.kernels.constraints import NO_IDLE, constraint_of, postponement, transport_of
from dapfsp.kernels.jit import helper
from dapfsp.kernels.shop import Ints, Shop, append
from dapfsp.kernels.solution import Timeline, job_at, onward_of, span_joined


class Change(NamedTuple):
    """In ``factory``, ``jobs`` take the place of those at positions ``first`` to ``end - 1``."""

    factory: int
    first: int
    end: int
    jobs: Ints


@helper
def span_after(shop: Shop, solution: Timeline, change: Change) -> int:
    """The factory's span, in O(M) for each of the change's jobs."""
    factory, previous = change.factory, job_at(solution, change.factory, change.first - 1)
    front, span = solution.head[previous], solution.span_until[previous]
    for job in change.jobs:
        end = append(shop, factory, previous, job, front, solution.spare_front)
        span = max(span, end + onward_of(shop, solution, factory, job))
        front, previous = solution.spare_front, job
    following = job_at(solution, factory, change.end)
    return span_joined(shop.rules, shop, solution, factory, front, previous, following, span)


@helper
def write_arrivals_after(shop: Shop, solution: Timeline, change: Change) -> int:
    """Put into ``solution.arrival`` the times that change, and give the sum of the factory's."""
    factory, previous = change.factory, job_at(solution, change.factory, change.first - 1)
    jobs, length = solution.sequences.jobs[factory], solution.sequences.length[factory]
    front, arrival = solution.head[previous], solution.arrival
    for part in (change.jobs, jobs[change.end : length]):
        for job in part:
            arrival[job] = append(shop, factory, previous, job, front, solution.spare_front)
            arrival[job] += transport_of(shop.rules, factory, job)
            front, previous = solution.spare_front, job
    if constraint_of(shop.rules) == NO_IDLE:
        for job in jobs[: change.first]:
            arrival[job] = solution.head[job, -1] + transport_of(shop.rules, factory, job)
    shift, total = postponement(shop.rules, front), 0
    for part in (jobs[: change.first], change.jobs, jobs[change.end : length]):
        for job in part:
            arrival[job] += shift
            total += arrival[job]
    return total
