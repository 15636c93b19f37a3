"""A first schedule. Its makespan is big-M; with ``warm_start`` HiGHS also starts from it."""

from typing import cast

import numpy as np

from dapfsp.checker import check
from dapfsp.errors import InputError
from dapfsp.instance import Instance
from dapfsp.result import Result
from dapfsp.schedule import Schedule
from dapfsp.solver import Spec
from dapfsp.solvers import vnd


def heuristic() -> Spec:
    """The solver behind ``warm_start``."""
    return vnd.SOLVER.configure({})


def dealt(instance: Instance, use_every_factory: bool) -> Schedule:
    """The jobs, product by product, dealt to the factories in turn."""
    if use_every_factory and instance.factories > instance.jobs:
        raise InputError(
            f"use_every_factory needs a job for each factory, but {instance.name} has "
            f"{instance.jobs} jobs and {instance.factories} factories"
        )
    jobs = np.argsort(instance.product, kind="stable").tolist()
    sequences = [jobs[f :: instance.factories] for f in range(instance.factories)]
    return Schedule(sequences, range(instance.products))


def warm(instance: Instance, use_every_factory: bool, time_limit: float | None) -> Schedule:
    """The heuristic's schedule. Its seed is fixed, since ``milp`` is deterministic."""
    fallback = dealt(instance, use_every_factory)
    spec = heuristic()
    answer = spec.solver.load(spec.options)(instance, seed=0, time_limit=time_limit, **spec.options)
    found = cast(Result, answer).schedule or fallback
    if use_every_factory:
        found = _with_no_empty_factory(found)
    return min(found, fallback, key=lambda schedule: check(instance, schedule).makespan)


def _with_no_empty_factory(schedule: Schedule) -> Schedule:
    sequences = [list(jobs) for jobs in schedule.factories]
    for jobs in sequences:
        if not jobs:
            jobs.append(max(sequences, key=len).pop())
    return Schedule(sequences, schedule.assembly)
