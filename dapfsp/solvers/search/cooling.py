"""One cooling of the whole schedule, jobs and order together."""

import math

from dapfsp.solvers.core.plan import load
from dapfsp.solvers.search.annealing import Heat
from dapfsp.solvers.search.workshop import Workshop

# From start to end, in the workshop's units. A soft maximum rewards saving time in any factory;
# a sharp one then evens them out.
TEMPERATURE = 0.12, 0.012
SOFTNESS = 4.0, 0.1
_LONGEST_STRETCH = 2_000_000  # work between looks at the clock: a few milliseconds
_FEWEST_STRETCHES = 8


def cool(workshop: Workshop, work: int) -> None:
    """Anneal from the best schedule. If no longer cooling could follow, take all that is left."""
    order, progress = workshop.best.order.copy(), 0.0
    load(workshop.shop, workshop.plan, workshop.best.sequences, order)
    last_work, is_last = workshop.work + work, False
    while progress < 1 and not workshop.over:
        left, remaining = _work_left(workshop), max(1, last_work - workshop.work)
        if is_last := is_last or left < remaining + 2 * work:
            remaining = int(left)
        stretch = min(_LONGEST_STRETCH, remaining, 1 + work // _FEWEST_STRETCHES)
        reached = 1 if stretch == remaining else progress + (1 - progress) * stretch / remaining
        heat = Heat(
            work=stretch,
            goal=0,
            first_temperature=workshop.temperature_unit * _between(TEMPERATURE, progress),
            last_temperature=workshop.temperature_unit * _between(TEMPERATURE, reached),
            softness=workshop.unit * _between(SOFTNESS, reached**2),
            free_order=len(order) > 1,
        )
        workshop.anneal(order, heat)
        progress = reached


def _between(ends: tuple[float, float], progress: float) -> float:
    return ends[0] * (ends[1] / ends[0]) ** progress


def _work_left(workshop: Workshop) -> float:
    if workshop.budget < math.inf:  # the clock must not steer a reproducible run
        return workshop.budget - workshop.work
    elapsed = workshop.clock.elapsed
    return max(1, (workshop.clock.limit - elapsed) * (workshop.work + _LONGEST_STRETCH) / elapsed)
