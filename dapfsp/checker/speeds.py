"""What a schedule's speeds make of its durations, and the energy that it uses, all exactly."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from operator import mul
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dapfsp.checker.starts import Grid, sums
from dapfsp.errors import InvalidSchedule
from dapfsp.instance import Instance
from dapfsp.instance.energy import EnergyModel, exactly
from dapfsp.instance.tables import Times
from dapfsp.schedule import Schedule
from dapfsp.size import MAX_TIME


class _WholeModel:
    """An energy model in whole numbers.

    A unit of time has ``ticks``, and a unit of processing takes ``ticks_at[speed]`` of them. The
    powers are multiplied by ``denominator``.
    """

    def __init__(self, model: EnergyModel) -> None:
        speeds = [exactly(speed) for speed in model.speeds.tolist()]
        self.ticks = math.lcm(*(speed.numerator for speed in speeds))
        self.ticks_at = [int(self.ticks / speed) for speed in speeds]
        tables = model.power, model.idle_power, model.setup_power
        meant = {
            number: exactly(number) for table in tables for number in np.unique(table).tolist()
        }
        self.denominator = math.lcm(*(fraction.denominator for fraction in meant.values()))
        whole = {number: int(fraction * self.denominator) for number, fraction in meant.items()}
        self.power, self.idle_power, self.setup_power = (
            np.vectorize(whole.get, otypes=[object])(table).tolist() for table in tables
        )


@lru_cache(maxsize=4)
def _whole_model(model: EnergyModel, *size: int) -> _WholeModel:
    return _WholeModel(model)


class Pace:
    """The checked speeds of one schedule."""

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self._model = _whole_model(instance.energy, instance.factories, instance.machines)
        self._instance, self._speeds = instance, _checked_speeds(instance, schedule)
        self.ticks = self._model.ticks

    def in_ticks(self, jobs: Sequence[int], setups: Times, processing: Times) -> tuple[Any, Any]:
        """The setups and the durations of these jobs, ``[position][machine]``."""
        fits = MAX_TIME * max(self.ticks, *self._model.ticks_at) < 2**63
        kind = np.int64 if fits else object  # Python's own integers have no limit
        ticks_at = np.array(self._model.ticks_at, kind)[self._speeds[list(jobs)]]
        return setups.astype(kind) * self.ticks, processing.astype(kind) * ticks_at

    def energy(
        self, factory: int, jobs: Sequence[int], setups: Grid, durations: Grid, starts: Grid
    ) -> Fraction:
        """What the machines of a factory use, given its times in ticks."""
        model, machines = self._model, np.arange(self._instance.machines)
        work = np.zeros((len(machines), len(model.ticks_at)), np.int64)  # [machine][speed]
        processing = self._instance.processing[factory][list(jobs)].astype(np.int64)
        np.add.at(work, (machines, self._speeds[list(jobs)]), processing)
        last_ends = sums(starts[-1], durations[-1])
        total = 0
        for machine, setup in enumerate(map(sum, zip(*setups, strict=True))):
            busy = list(map(mul, work[machine].tolist(), model.ticks_at))
            if self._instance.energy.idle_window == "factory":
                window = last_ends[-1]
            else:
                window = last_ends[machine] - (starts[0][machine] - setups[0][machine])
            total += sum(map(mul, busy, model.power[factory][machine]))
            total += setup * model.setup_power[factory][machine]
            total += (window - sum(busy) - setup) * model.idle_power[factory][machine]
        return Fraction(total, model.ticks * model.denominator)


def _checked_speeds(instance: Instance, schedule: Schedule) -> NDArray[np.int64]:
    shape, count = (instance.jobs, instance.machines), len(instance.energy.speeds)
    if schedule._fault_of_speeds:
        raise InvalidSchedule(schedule._fault_of_speeds)
    speeds = np.zeros(shape, np.int64) if schedule.speeds is None else np.array(schedule.speeds)
    if speeds.shape != shape:
        raise InvalidSchedule(
            f"speeds must be [job][machine], which is {shape} here, and not {speeds.shape}"
        )
    for job, machine in np.argwhere((speeds < 0) | (speeds >= count))[:1]:
        raise InvalidSchedule(
            f"job {job + 1} has speed number {speeds[job, machine] + 1} on machine {machine + 1}, "
            f"but the speeds are numbered 1 to {count} (0 to {count - 1} in a Python Schedule)"
        )
    return speeds
