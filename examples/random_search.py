"""A solver in one function: try random product orders and keep the best.

runner bench --suite small-hetero --limit 5 --solver examples/random_search.py:random_search
"""

import random
import time

from dapfsp import Instance, Result, Schedule, check


def random_search(
    instance: Instance, *, seed: int, time_limit: float | None, tries: int = 200
) -> Result:
    """Deal the jobs to the factories in the order of their products."""
    rng = random.Random(seed)
    started = time.perf_counter()
    best, trace = None, []
    for _ in range(tries):
        order = rng.sample(range(instance.products), instance.products)
        jobs = rng.sample(range(instance.jobs), instance.jobs)
        jobs.sort(key=lambda job: order.index(instance.product[job]))
        sequences = [jobs[factory :: instance.factories] for factory in range(instance.factories)]
        schedule = Schedule(sequences, order)
        value = check(instance, schedule).value

        seconds = time.perf_counter() - started
        if not trace or value < trace[-1][1]:
            best = schedule
            trace.append((seconds, value))
        if time_limit is not None and seconds > time_limit:
            break
    return Result(best, trace=tuple(trace))
