"""One cooling of the whole schedule, jobs and order together."""

import math

from dapfsp.solvers.search.annealing import CoolingStage
from dapfsp.solvers.search.local_search import LocalSearch
from dapfsp.toolkit.core.solution import load

# From start to end, in the local's units. A soft maximum rewards saving time in any factory;
# a sharp one then evens them out.
TEMPERATURE = 0.12, 0.012
SOFTNESS = 4.0, 0.1
_LONGEST_STRETCH = 2_000_000  # work between looks at the clock: a few milliseconds
_FEWEST_STRETCHES = 8


def cool(local: LocalSearch, work: int) -> None:
    """Anneal from the best schedule. If no longer cooling could follow, take all that is left."""
    order, progress = local.best.order.copy(), 0.0
    load(local.shop, local.solution, local.best.sequences, order)
    last_work, is_last = local.work + work, False
    while progress < 1 and not local.over:
        left, remaining = _work_left(local), max(1, last_work - local.work)
        if is_last := is_last or left < remaining + 2 * work:
            remaining = int(left)
        stretch = min(_LONGEST_STRETCH, remaining, 1 + work // _FEWEST_STRETCHES)
        reached = 1 if stretch == remaining else progress + (1 - progress) * stretch / remaining
        stage = CoolingStage(
            work=stretch,
            goal=0,
            first_temperature=local.temperature_unit * _between(TEMPERATURE, progress),
            last_temperature=local.temperature_unit * _between(TEMPERATURE, reached),
            softness=local.unit * _between(SOFTNESS, reached**2),
            free_order=len(order) > 1,
        )
        local.anneal(order, stage)
        progress = reached


def _between(ends: tuple[float, float], progress: float) -> float:
    return ends[0] * (ends[1] / ends[0]) ** progress


def _work_left(local: LocalSearch) -> float:
    if local.budget < math.inf:  # the clock must not steer a reproducible run
        return local.budget - local.work
    elapsed = local.clock.elapsed
    return max(1, (local.clock.limit - elapsed) * (local.work + _LONGEST_STRETCH) / elapsed)
