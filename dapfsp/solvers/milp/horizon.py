"""How late an optimal schedule can end, as far as one known schedule tells. This is big-M."""

import numpy as np

from dapfsp.checker import check
from dapfsp.instance import Instance
from dapfsp.schedule import Schedule
from dapfsp.size import MAX_TIME
from dapfsp.solvers.milp.linear import Array
from dapfsp.solvers.milp.thesis import different
from dapfsp.variants import DUE_DATE_OBJECTIVES, TIME_POWER


def horizon(instance: Instance, known: Schedule, longest: int = MAX_TIME) -> int:
    """A makespan that neither ``known`` nor an optimal schedule exceeds.

    Times above ``longest`` count as just above it.
    """
    if instance.objective == "makespan":
        return check(instance, known).makespan
    any_schedule = _one_thing_at_a_time(instance, longest + 1)
    if TIME_POWER[instance.objective] == 0 or not instance.weight.all():
        return any_schedule  # a delivery can be put off at no further cost
    return min(any_schedule, _last_end_that_matters(instance, known))


def longest_time(instance: Instance, known: Schedule) -> int:
    """Times above this one can be cut to just above it, and the optimal schedules stay the same."""
    latest = horizon(instance, known)
    # Under no-idle a long time also delays the jobs before it, by an amount that depends on it.
    if instance.objective == "makespan" or instance.constraint == "no-idle":
        return latest
    return min(latest, _last_end_that_matters(instance, known))


def _last_end_that_matters(instance: Instance, known: Schedule) -> int:
    """A time beyond which the exact end of any delivery makes no difference.

    A delivery that ends later either costs more than all of ``known``, or costs the same however
    late.
    """
    timetable = check(instance, known)
    allowed = timetable.value if TIME_POWER[instance.objective] else 0
    ends = (
        ((due or 0) if instance.objective in DUE_DATE_OBJECTIVES else 0) + allowed // weight
        for _, due, weight in timetable.deliveries
        if weight
    )
    return max(ends, default=0)


def _one_thing_at_a_time(instance: Instance, cap: int) -> int:
    """No schedule takes longer than all its times in a row, under any constraint."""

    def cut(times: Array) -> Array:
        return np.minimum(times.astype(np.int64), cap)

    setups = instance.setup.max(2, where=different(instance.jobs), initial=0)
    jobs = (cut(instance.processing).sum(2) + cut(setups).sum(1)).max(0)
    assembly_setups = instance.assembly_setup.max(0, where=different(instance.products), initial=0)
    rest = instance.transport.max(), instance.assembly, assembly_setups
    return int(jobs.sum() + sum(cut(times).sum() for times in rest))
