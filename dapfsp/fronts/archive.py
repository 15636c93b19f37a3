"""The non-dominated plans that a search has met, up to a number of them."""

from typing import NamedTuple

import numpy as np

from dapfsp.front import Front
from dapfsp.fronts.model import ROUNDING, Model
from dapfsp.fronts.plan import Plan, copy_plan, new_plan, plan_at, schedule_of
from dapfsp.instance.energy import Reals
from dapfsp.kernels.jit import helper, inline, kernel
from dapfsp.kernels.shop import Ints, ints, move


class Archive(NamedTuple):
    """The plans lie in *slots*, of which one is spare."""

    plans: Plan  # a stack
    values: Reals  # [slot, objective]
    slots: Ints  # those in use in the order of the first objective, and then the free ones
    size: Ints  # one value: how many are in use
    scale: Reals  # [objective]: working memory

    def points(self) -> Reals:
        """The plans' values, in the order of the first objective."""
        return self.values[self.slots[: self.size[0]]]

    def plan(self, rank: int) -> Plan:
        """The plan at this place of that order. It shares the archive's memory."""
        return Plan(*(stack[self.slots[rank]] for stack in self.plans))

    def front(self, model: Model) -> Front:
        """All the plans, as a solver returns them."""
        return Front(schedule_of(model, self.plan(rank)) for rank in range(self.size[0]))


def new_archive(model: Model, points: int) -> Archive:
    """An empty archive for at most so many plans."""
    objectives, slots = len(model.objectives), np.arange(points + 1, dtype=np.int64)
    values = np.zeros((points + 1, objectives))
    return Archive(new_plan(model, points + 1), values, slots, ints(1), np.zeros(objectives))


@kernel
def offer(archive: Archive, plan: Plan, values: Reals) -> bool:
    """Keep a copy of the plan unless it is dominated, or is the one that a full archive drops."""
    if is_covered(archive, values):
        return False
    for rank in range(archive.size[0] - 1, -1, -1):
        if _covers(values, archive.values[archive.slots[rank]]):
            _drop(archive, rank)
    slot, rank = archive.slots[archive.size[0]], _rank_after(archive, values[0])
    move(archive.slots, archive.size[0], rank)
    archive.size[0] += 1
    for objective in range(len(values)):
        archive.values[slot, objective] = values[objective]
    thin_out(archive, len(archive.slots) - 1)
    if archive.slots[-1] == slot:
        return False
    copy_plan(plan, plan_at(archive.plans, slot))
    return True


@inline
def is_covered(archive: Archive, values: Reals) -> bool:
    """Whether a plan in the archive is as good in every objective."""
    after = _rank_after(archive, values[0] * (1 + ROUNDING))
    # With two objectives the second falls along the archive, so one comparison settles it.
    for back in range(after if len(values) > 2 else min(1, after)):
        if _covers(archive.values[archive.slots[after - 1 - back]], values):
            return True
    return False


@kernel
def thin_out(archive: Archive, points: int) -> None:
    """Drop the plans that add least to the front, one at a time, until ``points`` are left."""
    while archive.size[0] > points:
        is_pair = len(archive.scale) == 2
        _drop(archive, _of_least_area(archive) if is_pair else _most_replaceable(archive))


@inline
def _covers(one: Reals, other: Reals) -> bool:
    covers = True
    for objective in range(len(one)):
        covers &= one[objective] <= other[objective] * (1 + ROUNDING)
    return covers


@inline
def _rank_after(archive: Archive, first: float) -> int:
    """How many plans have at most this value of the first objective."""
    low, high = 0, archive.size[0]
    while low < high:
        middle = (low + high) // 2
        if archive.values[archive.slots[middle], 0] <= first:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _drop(archive: Archive, rank: int) -> None:
    archive.size[0] -= 1
    move(archive.slots, rank, archive.size[0])


@helper
def _of_least_area(archive: Archive) -> int:
    """The plan between the two ends that adds least to the hypervolume."""
    values, slots = archive.values, archive.slots
    least, chosen = np.inf, archive.size[0] - 1
    for rank in range(1, archive.size[0] - 1):
        width = values[slots[rank + 1], 0] - values[slots[rank], 0]
        area = width * (values[slots[rank - 1], 1] - values[slots[rank], 1])
        if area < least:
            least, chosen = area, rank
    return chosen


@helper
def _most_replaceable(archive: Archive) -> int:
    """The plan that another comes nearest to dominating. The best in each objective stays."""
    values, slots, count = archive.values, archive.slots, archive.size[0]
    best = 0, 0, 0
    for objective in range(3):
        lowest, highest = 0, 0.0
        for rank in range(count):
            highest = max(highest, values[slots[rank], objective])
            if values[slots[rank], objective] < values[slots[lowest], objective]:
                lowest = rank
        archive.scale[objective] = 1 / max(1e-300, highest - values[slots[lowest], objective])
        best = best[1], best[2], lowest
    least, chosen = np.inf, count - 1
    for rank in range(count):
        own = values[slots[rank]]
        for rival in range(0 if rank in best else count):
            loss = 0.0
            for objective in range(3):
                worse_by = values[slots[rival], objective] - own[objective]
                loss = max(loss, worse_by * archive.scale[objective])
            if loss < least and rival != rank:
                least, chosen = loss, rank
    return chosen
