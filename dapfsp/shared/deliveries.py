"""The product order of an instance in which assembly takes no time."""

from dapfsp.checker import check
from dapfsp.instance import Instance
from dapfsp.schedule import Schedule


def delivered_when_ready(instance: Instance, schedule: Schedule) -> Schedule:
    """``schedule``, in which no product waits for another unless there is assembly work.

    An objective need not see such waiting: a late product is no dearer for being later still.
    """
    if instance.products == 1 or instance.assembly.any() or instance.assembly_setup.any():
        return schedule
    by_ready = sorted(check(instance, schedule).assemblies, key=lambda each: each.ready)
    return Schedule(schedule.factories, [each.product for each in by_ready])
