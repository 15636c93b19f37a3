"""Sharing the jobs out between the factories anew: tabu search, and then a short annealing."""

import numpy as np

from dapfsp.kernels.constraints import NO_IDLE
from dapfsp.kernels.rng import draw
from dapfsp.kernels.shop import Shop, ints
from dapfsp.kernels.vectors import CEILING
from dapfsp.shared.heuristic import PartialSchedule
from dapfsp.solvers.search.cooling import LONGEST_STAGE, Cooling, cool
from dapfsp.solvers.search.exchanges import work_per_step
from dapfsp.solvers.search.local_search import LocalSearch
from dapfsp.solvers.search.reordering import Floats
from dapfsp.solvers.search.tabu import TabuStage

_JOBS = range(41, 501)  # annealing alone solves smaller instances, and larger tables take too long
_MOST_JOBS_PER_FACTORY = 75
_FEWEST_STEPS = 25
_TABU_SHARE = 0.75
_TENURES = range(3, 10)  # each stage draws one, so that no cycle of moves lasts
# Multiples of a typical operation's time. A factory's cost is about exp(span / _COST_SCALE). The
# other two are for annealing the product order.
_COST_SCALE, _SOFTNESS, _TEMPERATURE = 0.45, 0.05, 0.003
_EVENING_OUT = Cooling((0.02, 0.008), (0.5, 0.1))


def suits_tabu_search(shop: Shop) -> bool:
    """Whether the makespan depends on how several factories share a moderate number of jobs."""
    if shop.objective or shop.constraint == NO_IDLE or shop.factories == 1:
        return False
    jobs_per_factory = shop.jobs / shop.factories
    production_matters = 2 * jobs_per_factory * shop.processing.mean() >= shop.assembly.sum()
    return shop.jobs in _JOBS and jobs_per_factory <= _MOST_JOBS_PER_FACTORY and production_matters


def affords_tabu_search(local: LocalSearch, work: float) -> bool:
    """Whether it suits the instance, and so much work is enough for some steps of it."""
    if not local.narrow.lanes or not suits_tabu_search(local.shop):
        return False
    return work >= _FEWEST_STEPS * work_per_step(local.shop, local.best.sequences)


def balance(
    local: LocalSearch, schedule: PartialSchedule, work: float, to_limit: bool
) -> PartialSchedule:
    """Improve ``schedule`` for so much ``work``, or else until the run's limit."""
    if affords_tabu_search(local, work):
        schedule = search_with_tabu(local, schedule, _TABU_SHARE * work)
        work *= 1 - _TABU_SHARE
    return cool(local, schedule, _EVENING_OUT, work, to_limit)


def search_with_tabu(local: LocalSearch, start: PartialSchedule, work: float) -> PartialSchedule:
    """The best schedule that tabu search meets from ``start`` with so much work."""
    cost, last_work = _exponential(start.value, _COST_SCALE * local.unit), local.work + int(work)
    best, sequences, order = start, start.sequences, start.order.copy()
    longest_stage = max(LONGEST_STAGE, 50 * work_per_step(local.shop, sequences))
    tabu = ints(local.shop.jobs)
    while local.work < last_work and not local.over:
        stage = TabuStage(
            work=int(min(longest_stage, last_work - local.work, local.work_left)),
            goal=local.floor,
            cost=cost,
            tenure=_TENURES[draw(local.state.rng) % len(_TENURES)],
            tabu=tabu,
            softness=_SOFTNESS * local.unit,
            temperature=_TEMPERATURE * local.temperature_unit,
        )
        found = local.tabu_search(sequences, order, stage)
        best, sequences = found if found.value <= best.value else best, local.solution.sequences
    return best


def _exponential(middle: int, scale: float) -> Floats:
    """The cost of each span. Far from ``middle`` it is flat, so that it cannot overflow."""
    near = abs(np.arange(CEILING + 1) - middle) < 25 * max(1, scale)
    return np.where(near, 1 + 1 / scale, 1).cumprod()  # np.exp rounds differently on each processor
