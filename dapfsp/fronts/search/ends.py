"""The first points of a front, from the search for one objective."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, cast

import numpy as np

from dapfsp.fronts.plan import Plan, plan_of
from dapfsp.fronts.search.run import Run
from dapfsp.instance import Instance
from dapfsp.result import Result
from dapfsp.schedule import Schedule
from dapfsp.size import MAX_TIME
from dapfsp.variants import ENERGY

# It takes an instance with one objective, a seed, a time limit, a budget of work, and whether to
# stop once more work is unlikely to gain.
SearchOne = Callable[[Instance, int, float | None, float, bool], Result]

# The time for each other end, as a share of that for an objective at the top speed
_SLOW_SHARE, _ONE_FACTORY_SHARE, _FEWER_FACTORIES_SHARE = 0.3, 0.2, 0.25
_LONG_LINE = 100  # with more jobs in each factory, filling and emptying hardly count
_MOST_STEPS = 6  # between one factory and all, or between the least speed and the top speed


class End(NamedTuple):
    """One objective, with all operations at one speed and in the first so many factories."""

    objective: str
    speed: int
    factories: int
    share: float


def ends_of(instance: Instance) -> Iterator[End]:
    """The ends that a front starts from. The first is at the top speed."""
    has_energy, factories = ENERGY in instance.objectives, instance.factories
    top = len(instance.energy.speeds) - 1 if has_energy else 0
    for objective in [name for name in instance.objectives if name != ENERGY] or ["makespan"]:
        yield End(objective, top, factories, 1)
        if top and not _scales_with_speed(instance, objective):
            yield End(objective, 0, factories, _SLOW_SHARE)
    # Each factory idles while its line fills and empties, so the least energy may need fewer.
    if has_energy and instance.identical_factories:
        fewer = _spread(1, min(factories, instance.jobs))[:-1]
        for count in fewer[: 1 if instance.jobs > _LONG_LINE * factories else None]:
            share = _ONE_FACTORY_SHARE if count == 1 else _FEWER_FACTORIES_SHARE / len(fewer)
            yield End("makespan", 0, count, share)


def find_ends(run: Run, search_one: SearchOne) -> list[Plan]:
    """Search for each end in turn, and offer its sequences at each speed. Gives their plans."""
    ends, effort, plans = list(ends_of(run.instance)), run.effort, list[Plan]()
    for place, end in enumerate(ends):
        if plans and effort.clock.expired:
            break
        with effort.share(end.share / sum(each.share for each in ends[place:])):
            instance, seed = stand_in(run.instance, end), int(run.random() * 2**32)
            work = effort.work_left if effort.is_counted else np.inf
            seconds = None if effort.clock.limit == np.inf else max(1e-6, effort.seconds_left)
            found = cast(Schedule, search_one(instance, seed, seconds, work, True).schedule)
        effort.charge(work if effort.is_counted else 0)
        plans.append(plan_of(run.model, found, end.speed))
        for speed in _spread(0, len(run.model.pace) - 1):
            run.take(plans[-1])
            run.plan.speeds[:] = speed
            run.keep()
    return plans


def stand_in(instance: Instance, end: End) -> Instance:
    """An instance with one objective and whole times, whose best schedules suit this end."""
    changes: dict[str, object] = {"objective": end.objective, "energy": None}
    processing = instance.processing
    if ENERGY in instance.objectives and not _scales_with_speed(instance, end.objective):
        durations = np.rint(processing / instance.energy.speeds[end.speed])
        changes["processing"] = processing = np.minimum(durations, MAX_TIME)
    if end.factories < instance.factories:  # then they are identical
        changes["processing"] = [processing[0]] * end.factories
        changes["setup"] = [instance.setup[0]] * end.factories if instance.has_setups else None
        changes["transport"] = instance.transport[: end.factories]
    return instance.replace(**changes)


def _spread(first: int, last: int) -> list[int]:
    return np.unique(np.linspace(first, last, _MOST_STEPS + 1).round().astype(int)).tolist()


def _scales_with_speed(instance: Instance, objective: str) -> bool:
    """Whether the best sequences are the same at any one speed."""
    has_other_times = instance.has_setups or instance.has_transport or not instance.is_flow_shop
    return objective in ("makespan", "flow-time") and not has_other_times
