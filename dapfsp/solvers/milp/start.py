"""A first schedule. Big-M follows from its value; with ``warm_start`` the engine starts from it."""

from typing import cast

import numpy as np

from dapfsp.checker import check
from dapfsp.errors import InputError
from dapfsp.instance import Instance
from dapfsp.result import Result
from dapfsp.schedule import Schedule
from dapfsp.solvers import ig, vnd
from dapfsp.solvers.description import Spec
from dapfsp.solvers.milp.scaling import scale
from dapfsp.variants import Variant

_IG_ITERATIONS = 200


def heuristic(variant: Variant) -> Spec:
    """The solver behind ``warm_start``."""
    if vnd.SOLVER.lacks(variant):
        return ig.SOLVER.configure({"iterations": _IG_ITERATIONS})
    return vnd.SOLVER.configure({})


def needs_heuristic(instance: Instance) -> bool:
    """Whether the dealt schedule is so poor that the model's numbers would have to be rounded.

    One forbidden setup in it is enough.
    """
    return scale(instance, dealt(instance, use_every_factory=False)).weakened


def compile_heuristic(warm_start: bool, instance: Instance, time_limit: float | None) -> None:
    """Do before the clock starts what ``warm`` would otherwise compile."""
    if not warm_start and not needs_heuristic(instance):
        return
    spec = heuristic(instance.variant)
    if prepare := getattr(spec.solver.load(spec.options), "prepare_instance", None):
        prepare(instance, time_limit)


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
    spec = heuristic(instance.variant)
    answer = spec.solver.load(spec.options)(instance, seed=0, time_limit=time_limit, **spec.options)
    found = cast(Result, answer).schedule or fallback
    if use_every_factory:
        found = _with_no_empty_factory(found)
    return min(found, fallback, key=lambda schedule: check(instance, schedule).value)


def _with_no_empty_factory(schedule: Schedule) -> Schedule:
    sequences = [list(jobs) for jobs in schedule.factories]
    for jobs in sequences:
        if not jobs:
            jobs.append(max(sequences, key=len).pop())
    return Schedule(sequences, schedule.assembly)
