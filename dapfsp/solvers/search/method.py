"""One run of the search, in one thread or several."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import cast

from dapfsp.instance import Instance
from dapfsp.kernels.clock import Clock
from dapfsp.result import Result
from dapfsp.schedule import Schedule
from dapfsp.shared.deliveries import delivered_when_ready
from dapfsp.solvers.search import DEFAULT_ITERATIONS, DEFAULT_POINTS, work_per_iteration
from dapfsp.solvers.search.local_search import LocalSearch
from dapfsp.solvers.search.rounds import Search
from dapfsp.solvers.search.team import Team
from dapfsp.solvers.search.warming import parts

__all__ = ["parts", "solve"]

_SEED_STEP = 2**32  # between the threads, so that none repeats the run of a nearby seed


def solve(
    instance: Instance,
    *,
    seed: int,
    time_limit: float | None,
    iterations: int | None,
    points: int = DEFAULT_POINTS,
    threads: int = 1,
) -> Result:
    """Search until the time limit or the iteration limit. With neither, stop once settled."""
    unlimited = iterations is None and time_limit is None
    iterations = DEFAULT_ITERATIONS if unlimited else iterations
    budget = iterations * work_per_iteration(instance.size) if iterations else math.inf
    search = partial(_search, threads=threads)
    if instance.variant.is_front:
        from dapfsp.fronts.search.method import search_front

        return search_front(instance, search, seed, time_limit, budget, points)
    return search(instance, seed, time_limit, budget, unlimited)


def _search(
    instance: Instance, seed: int, time_limit: float | None, work: float, until_settled: bool,
    threads: int,
) -> Result:  # fmt: skip
    team = Team(threads)

    def take_part(member: int) -> LocalSearch:
        try:
            local = LocalSearch(instance, seed ^ member * _SEED_STEP, clock, work, reduce_unit=True)
            local.meet = partial(team.meet, member) if threads > 1 else None
            search = Search(local)
            while not local.over and not (until_settled and search.settled):
                search.round()
                local.best = local.meet(local.best) if local.meet else local.best
            return local
        except BaseException:
            clock.alarm.fill(1)
            raise
        finally:
            team.leave(member)

    with Clock(time_limit) as clock, ThreadPoolExecutor(threads) as pool:
        try:
            others = pool.map(take_part, range(1, threads))
            members = [take_part(0), *others]
        finally:
            clock.alarm.fill(1)  # after Ctrl-C, the others must not be waited for
    result = min(members, key=lambda local: local.best.value).result()
    schedule = delivered_when_ready(instance, cast(Schedule, result.schedule))
    return result if schedule == result.schedule else Result(schedule, trace=result.trace)
