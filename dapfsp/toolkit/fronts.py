"""Several objectives and speeds: valuing an encoding, slowing it, and keeping the best."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dapfsp.front import MOST_SOLUTIONS, Front
from dapfsp.fronts import archive as archives
from dapfsp.fronts import slowing
from dapfsp.fronts.model import Model, model_of
from dapfsp.fronts.plan import Plan, Speeds, copy_speeds, new_plan
from dapfsp.fronts.timing import (
    Timing,
    list_ready_times,
    new_timing,
    time_deliveries,
    time_factories,
)
from dapfsp.instance import Instance
from dapfsp.instance.energy import Reals
from dapfsp.kernels.jit import helper, kernel
from dapfsp.kernels.shop import Ints, copy, ints
from dapfsp.schedule import is_whole
from dapfsp.toolkit.arguments import index, integer_table, integers, require
from dapfsp.toolkit.decoding import sort_by
from dapfsp.toolkit.decorators import public
from dapfsp.toolkit.handles import Handle, state_of
from dapfsp.toolkit.solutions import repeats


class CandidateState(NamedTuple):
    """What is behind a :class:`Candidate`."""

    model: Model
    plan: Plan
    timing: Timing
    slack: slowing.Slack
    seen: Ints  # working memory, with room for all jobs


class Candidate(Handle):
    """The schedule and the speeds that :func:`evaluate` was last given, with their times.

    Make it in Python, and use it again for every encoding.

    Parameters
    ----------
    instance
        It may have any objectives.
    """

    _State = CandidateState

    def __init__(self, instance: Instance) -> None:
        require(instance, Instance, "instance")
        model = model_of(instance)
        memory = new_timing(model), slowing.new_slack(model), ints(instance.jobs)
        super().__init__(CandidateState(model, new_plan(model), *memory))


class ArchiveState(NamedTuple):
    """What is behind an :class:`Archive`."""

    model: Model
    kept: archives.Archive


class Archive(Handle):
    """The non-dominated candidates of a run. Make it in Python.

    A full archive keeps the best candidate in each objective. Of the others it drops the one that
    adds least to the hypervolume, or with three objectives the one that is nearest to dominated.

    Parameters
    ----------
    instance
        The instance of the candidates.
    points
        How many it keeps at most.
    """

    _State = ArchiveState

    def __init__(self, instance: Instance, points: int = 100) -> None:
        require(instance, Instance, "instance")
        if not is_whole(points) or not 1 <= points <= MOST_SOLUTIONS:
            raise ValueError(f"an archive keeps 1 to {MOST_SOLUTIONS:,} points, not {points!r}")
        model = model_of(instance)
        super().__init__(ArchiveState(model, archives.new_archive(model, int(points))))


@public(allocates=True)
def evaluate(
    candidate: Candidate,
    jobs: ArrayLike,
    factory_of: ArrayLike,
    products: ArrayLike | None = None,
    speeds: ArrayLike | None = None,
) -> Reals:
    """Put an encoding into the candidate, and give the values of all objectives, in O(N·M).

    Parameters
    ----------
    candidate
        It receives the schedule and its times.
    jobs : array of int
        All jobs. Each in turn goes to the end of its factory.
    factory_of : array of int
        ``[job]``: each job's factory.
    products : array of int
        The order of assembly. By default the products are assembled as they become ready.
    speeds : array of int
        ``[job][machine]``: the number of each operation's speed, from 0. By default the first.

    Returns
    -------
    ndarray
        A new array, in the order of ``instance.objectives``.
    """
    state = state_of(candidate)
    order = state.plan.order if products is None else integers(products)
    encoding = integers(jobs), integers(factory_of), order
    if speeds is None:
        _evaluate(candidate, *encoding, products is None, np.zeros_like(state.plan.speeds))
    else:
        _evaluate(candidate, *encoding, products is None, integer_table(speeds))
    return state.timing.values.copy()


@kernel
def _evaluate(
    candidate: Candidate,
    jobs: Ints,
    factory_of: Ints,
    order: Ints,
    when_ready: bool,
    speeds: Speeds,
) -> None:
    state = state_of(candidate)
    model, plan, timing = state.model, state.plan, state.timing
    _check_sequences(state, jobs, factory_of, order, when_ready)
    if speeds.shape != plan.speeds.shape:
        raise ValueError("the speeds must be a table [job][machine]")
    is_known: Any = True
    for speed in speeds.flat:
        is_known &= (speed >= 0) & (speed < len(model.pace))
    if not is_known:
        raise IndexError("a speed's number is out of range: they count from 0")

    copy_speeds(speeds, plan.speeds)
    plan.length[:] = 0
    for job in jobs:
        plan.jobs[factory_of[job], plan.length[factory_of[job]]] = job
        plan.length[factory_of[job]] += 1
    time_factories(model, plan, timing)
    if when_ready:
        list_ready_times(model, timing)
        sort_by(plan.order, timing.ready)
    else:
        copy(order, plan.order, len(order))
    time_deliveries(model, plan, timing)


@helper
def _check_sequences(
    state: CandidateState, jobs: Ints, factory_of: Ints, order: Ints, when_ready: bool
) -> None:
    shop = state.model.shop
    for job in jobs:
        index(job, shop.jobs, "job")
    for factory in factory_of:
        index(factory, shop.factories, "factory")
    for product in order:
        index(product, shop.products, "product")
    if len(jobs) != shop.jobs or repeats(jobs, state.seen):
        raise ValueError("the jobs must hold every job once")
    if len(factory_of) != shop.jobs:
        raise ValueError("there must be one factory for each job")
    if not when_ready and (len(order) != shop.products or repeats(order, state.seen)):
        raise ValueError("the order must hold every product once")


@helper
def _require_filled(state: CandidateState) -> None:
    jobs = 0
    for length in state.plan.length:
        jobs += length
    if not jobs:
        raise ValueError("the candidate is empty: call evaluate first")


@public(allocates=True)
def slow_down(candidate: Candidate) -> Reals:
    """Slow the candidate's operations that have slack, in O(N·M). No objective gets worse.

    No machine's window grows, so a factory that ends before the makespan keeps its end.

    Returns
    -------
    ndarray
        The new values. :func:`speeds` gives the new speeds.
    """
    _slow_down(candidate)
    return state_of(candidate).timing.values.copy()


@kernel
def _slow_down(candidate: Candidate) -> None:
    state = state_of(candidate)
    _require_filled(state)
    slowing.slow_down(state.model, state.plan, state.timing, state.slack)


@public(allocates=True)
def speeds(candidate: Candidate) -> Speeds:
    """The numbers of the candidate's speeds, ``[job][machine]``, as a new array of bytes."""
    return state_of(candidate).plan.speeds.copy()


@public()
def offer(archive: Archive, candidate: Candidate) -> bool:
    """Let the archive keep a copy of the candidate, and drop what that dominates.

    Returns
    -------
    bool
        Whether it is kept.
    """
    return _offer(archive, candidate)


@kernel
def _offer(archive: Archive, candidate: Candidate) -> bool:
    kept, state = state_of(archive).kept, state_of(candidate)
    _require_filled(state)
    if _sizes(state_of(archive).model) != _sizes(state.model):
        raise ValueError("the archive and the candidate belong to different instances")
    return archives.offer(kept, state.plan, state.timing.values)


@helper
def _sizes(model: Model) -> tuple[int, ...]:
    shop = model.shop
    return shop.jobs, shop.machines, shop.factories, shop.products, len(model.objectives)


def to_front(archive: Archive) -> Front:
    """Turn the archive into the answer that a solver returns. For Python only."""
    require(archive, Archive, "archive")
    state = state_of(archive)
    return state.kept.front(state.model)
