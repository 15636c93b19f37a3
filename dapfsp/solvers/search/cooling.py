"""One annealing of the jobs and the product order together, from hot to cold."""

from collections.abc import Iterator
from typing import NamedTuple

from dapfsp.kernels.constraints import NO_IDLE
from dapfsp.kernels.objectives import LATE_COUNT
from dapfsp.kernels.shop import Shop
from dapfsp.shared.heuristic import PartialSchedule
from dapfsp.solvers.search.annealing import CoolingStage
from dapfsp.solvers.search.local_search import LocalSearch

LONGEST_STAGE = 4_000_000  # work between looks at the clock: about ten milliseconds
_FEWEST_STAGES = 6


class Cooling(NamedTuple):
    """The first and the last value of each setting, as multiples of a typical operation's time.

    While the softness is high, a saving in any factory counts. Later only the longest counts.
    For a sum over jobs, the softness is instead a price on each job's arrival time.
    """

    temperature: tuple[float, float]
    softness: tuple[float, float]


HOT = Cooling((0.12, 0.015), (4.0, 0.1))  # leaves little of the schedule that it starts from
COOL = Cooling((0.025, 0.012), (1.0, 0.1))  # keeps most of it
# Under no-idle, a small change of a sequence changes its span more.
_NO_IDLE_HOT = Cooling((0.3, 0.03), (4.0, 0.1))
_NO_IDLE_COOL = Cooling((0.1, 0.03), (2.0, 0.1))
_JOB_SUM_HOT = Cooling((2.0, 0.1), (0.1, 0.001))
_JOB_SUM_COOL = Cooling((0.7, 0.1), (0.03, 0.001))
# Under the late count the price is lower, since a late delivery's arrival does not matter.
_LATE_JOBS = Cooling((1.0, 0.1), (0.01, 0.001))


def coolings_for(shop: Shop) -> tuple[Cooling, Cooling]:
    """A hot cooling for a new start, and a cool one for a schedule that a beam search built."""
    if shop.objective is None:
        return (_NO_IDLE_HOT, _NO_IDLE_COOL) if shop.constraint == NO_IDLE else (HOT, COOL)
    if shop.objective.kind == LATE_COUNT:
        return _LATE_JOBS, _LATE_JOBS
    return _JOB_SUM_HOT, _JOB_SUM_COOL


def cool(
    local: LocalSearch, start: PartialSchedule, cooling: Cooling, work: float, to_limit: bool
) -> PartialSchedule:
    """Anneal for so much ``work``, or else until the run's limit. Give the schedule it ends on."""
    sequences, order = start.sequences, start.order.copy()
    for length, progress, reached in stages(local, work, to_limit):
        stage = CoolingStage(
            work=length,
            goal=local.floor,
            first_temperature=local.temperature_unit * between(cooling.temperature, progress),
            last_temperature=local.temperature_unit * between(cooling.temperature, reached),
            softness=local.softness_unit * between(cooling.softness, reached**2),
            free_order=len(order) > 1,
        )
        local.anneal(sequences, order, stage)
        sequences = local.solution.sequences
    return local.offer_sequences(sequences, order)


def stages(local: LocalSearch, work: float, to_limit: bool) -> Iterator[tuple[int, float, float]]:
    """Each stage's work, and the share of the cooling that is done before it and after it."""
    last_work, progress = local.work + int(work), 0.0
    while progress < 1 and not local.over:
        remaining = int(local.work_left) if to_limit else max(1, last_work - local.work)
        length = min(LONGEST_STAGE, remaining, 1 + int(work) // _FEWEST_STAGES)
        reached = 1 if length == remaining else progress + (1 - progress) * length / remaining
        yield length, progress, reached
        progress = reached


def between(ends: tuple[float, float], progress: float) -> float:
    """The value on a geometric scale from the first end, at 0, to the second, at 1."""
    return ends[0] * (ends[1] / ends[0]) ** progress
