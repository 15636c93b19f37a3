"""Tiny instances with several objectives, their exact values, and their true fronts."""

import math
import random
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product
from operator import le

import numpy as np

from dapfsp import Schedule
from dapfsp.variants import CONSTRAINTS, OBJECTIVES
from tests.support import all_sequences
from tests.variants import plain_value, random_sequences, simulate, tiny_variant

ALL_CONSTRAINTS = (None, *CONSTRAINTS)
LISTS = [",".join(names) for n in (2, 3) for names in combinations((*OBJECTIVES, "energy"), n)]


def tiny_front(seed, objective, constraint, window=None, max_jobs=5, speeds=None):
    """Its energy model is the default, or has odd powers under which slow need not be frugal."""
    rng = random.Random(f"front {seed}")
    instance = tiny_variant(seed, "tardiness", constraint, max_jobs)
    speeds = speeds or rng.choice([[1, 1.3, 1.55, 1.75, 2.1], [1], [0.5, 1, 2], [1, 1.2]])
    model = {"speeds": speeds, "idle_window": window or rng.choice(["factory", "machine"])}
    shop = instance.factories, instance.machines
    for key, shape in {
        "power": (*shop, len(speeds)),
        "idle_power": shop,
        "setup_power": shop,
    }.items():
        if rng.random() < 0.5:
            shape = shape[rng.randint(0, len(shape)) :]
            model[key] = np.reshape(rng.choices([0, 0.1, 2, 7.25], k=int(np.prod(shape))), shape)
    return instance.replace(objective=objective, energy=model)


def random_schedule(instance, rng):
    count = len(instance.energy.speeds) if "energy" in instance.objectives else 0
    speeds = [rng.choices(range(count or 1), k=instance.machines) for _ in range(instance.jobs)]
    return Schedule(*random_sequences(instance, rng), speeds if count else None)


@cache
def _exact(number):
    return Decimal(str(number))


@cache
def _ticks(*speeds):
    """The ticks in a unit of time, and those that a unit of work takes at each speed."""
    speeds = [Fraction(str(speed)) for speed in speeds]
    unit = math.lcm(*(speed.numerator for speed in speeds))
    return unit, [int(unit / speed) for speed in speeds]


def plain_factory(instance, factory, jobs, speeds):
    """Its jobs' arrivals and its energy. ``speeds`` is ``[position][machine]``."""
    model, machines = instance.energy, range(instance.machines)
    unit, pace = _ticks(*model.speeds if "energy" in instance.objectives else [1])
    work = [
        [int(instance.processing[factory, job, i]) * pace[row[i]] for i in machines]
        for job, row in zip(jobs, speeds, strict=True)
    ]
    start = simulate(instance, factory, jobs, work, unit)
    ends = [[start[k][i] + work[k][i] for i in machines] for k in range(len(jobs))]
    energy = 0
    for i in machines if jobs else ():
        rows = zip([0, *(job + 1 for job in jobs)], jobs, strict=False)
        setups = [unit * int(instance.setup[factory, i, row, job]) for row, job in rows]
        window = max(map(max, ends))
        if model.idle_window == "machine":
            window = ends[-1][i] - (start[0][i] - setups[0])
        idle = window - sum(row[i] for row in work) - sum(setups)
        assert idle >= 0
        for row, durations in zip(speeds, work, strict=True):
            energy += _exact(model.power[factory, i, row[i]]) * durations[i]
        energy += _exact(model.setup_power[factory, i]) * sum(setups)
        energy += _exact(model.idle_power[factory, i]) * idle
    arrived = {
        job: Fraction(ends[k][-1], unit) + int(instance.transport[factory, job])
        for k, job in enumerate(jobs)
    }
    return arrived, Fraction(energy) / unit


@cache
def _with_objective(instance, objective):
    return instance.replace(objective=objective)


def _values(instance, factories, order):
    arrived = {job: at for each, _ in factories for job, at in each.items()}
    return tuple(
        sum(energy for _, energy in factories)
        if name == "energy"
        else plain_value(_with_objective(instance, name), None, order, arrived)
        for name in instance.objectives
    )


def plain_values(instance, schedule):
    speeds = schedule.speeds or [[0] * instance.machines] * instance.jobs
    factories = [
        plain_factory(instance, f, jobs, [speeds[job] for job in jobs])
        for f, jobs in enumerate(schedule.factories)
    ]
    return _values(instance, factories, schedule.assembly)


def plain_front(points):
    kept = []
    for point in sorted(set(points)):
        if not any(all(map(le, other, point)) for other in kept):
            kept.append(point)
    return kept


@cache
def enumerated_front(instance):
    count = len(instance.energy.speeds) if "energy" in instance.objectives else 1
    rows = list(product(range(count), repeat=instance.machines))

    @cache
    def outcomes(factory, jobs):
        every = product(rows, repeat=len(jobs))
        found = [plain_factory(instance, factory, jobs, speeds) for speeds in every]
        # No objective gains from a later arrival, so an outcome that is worse in all can go.
        best = plain_front((*arrived.values(), energy) for arrived, energy in found)
        return [(dict(zip(jobs, arrivals, strict=True)), energy) for *arrivals, energy in best]

    points = (
        _values(instance, factories, order)
        for sequences in all_sequences(instance)
        for factories in product(*(outcomes(f, tuple(jobs)) for f, jobs in enumerate(sequences)))
        for order in permutations(range(instance.products))
    )
    return [tuple(map(float, point)) for point in plain_front(points)]
