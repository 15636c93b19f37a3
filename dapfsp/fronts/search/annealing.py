"""Annealing a weighted sum of any objectives, under any constraint.

A move changes a speed, a job's place or a product's place. Only the jobs from the change on are
timed again. Every plan that is tried is offered to the archive.
"""

import math
from typing import NamedTuple

import numpy as np

from dapfsp.fronts.archive import Archive, is_covered, offer
from dapfsp.fronts.model import MAKESPAN, Model
from dapfsp.fronts.plan import Plan, Speeds
from dapfsp.fronts.search.placing import best_target, new_lanes
from dapfsp.fronts.search.steps import exchange_jobs, exchange_speeds, move_job, random_place
from dapfsp.fronts.timing import Timing, time_deliveries, time_factory
from dapfsp.instance.energy import Reals
from dapfsp.kernels.clock import Alarm, ringing
from dapfsp.kernels.jit import helper, inline, kernel
from dapfsp.kernels.rng import Stream, below, uniform
from dapfsp.kernels.shop import Ints, ints, move
from dapfsp.kernels.vectors import Reals as Lanes

_SPEEDS, _PRODUCT, _MOVE, _EXCHANGE, _EXCHANGE_ALL = range(5)
_TRIED, _ACCEPTED, _LOSSES, _LOG_LOSS, _TEMPERATURE = range(5)
_PROBES = 95  # moves that only measure how much worse a move typically is


class Walk(NamedTuple):
    """One annealing. Its heat is a share of what a move typically loses."""

    weights: Reals  # of every objective
    work: int
    heat: tuple[float, float]  # at the start and at the end, for moves of jobs and products
    speed_heat: tuple[float, float]
    softness: float  # within so much time of the last factory, another counts as last too
    speed_share: float  # of the moves, at most
    far_share: float
    placing_share: float


class Memory(NamedTuple):
    """What it takes to undo a move, and other working memory."""

    stale: Ints  # [factory]: from which position on its times are those of an undone move
    arrival: Reals
    energy: Reals
    speeds: Speeds  # [machine]
    onward: Reals  # [product]: the assembly work and setups from it on
    lanes: tuple[Lanes, Lanes]
    tally: Reals  # [what is counted, whether the move is one of speeds]


def new_memory(model: Model) -> Memory:
    """Room for the walks of one run."""
    jobs, machines, factories, products = model.shop[:4]
    return Memory(
        ints(factories), np.zeros(jobs), np.zeros(factories), np.zeros(machines, np.uint8),
        np.zeros(products), new_lanes(model), np.zeros((_TEMPERATURE + 1, 2)),
    )  # fmt: skip


@kernel
def walk(
    model: Model, plan: Plan, timing: Timing, memory: Memory, archive: Archive,
    settings: Walk, rng: Stream, alarm: Alarm, work: Ints,
) -> None:  # fmt: skip
    """Anneal a plan that is timed, and add to ``work``."""
    shop, begun, tally = model.shop, work[0], memory.tally
    memory.stale[:] = shop.jobs
    tally[:] = 0
    _assign(memory.arrival, timing.arrival)
    _assign(memory.energy, timing.energy)
    cost, steps = _cost(model, plan, timing, memory, settings), 0
    speed_share, placing_share = settings.speed_share, 0.0
    while work[0] - begun < settings.work and not ringing(alarm):
        steps += 1
        if steps > _PROBES and steps % 32 == 0:
            speed_share = _adapt(tally, settings, (work[0] - begun) / settings.work)
            placing_share = settings.placing_share
        factory, position = random_place(plan, shop.jobs, rng)
        if uniform(rng) < speed_share:
            kind, other, target = _SPEEDS, factory, position
            _change_speeds(model, plan.speeds[plan.jobs[factory, position]], memory, rng)
        elif uniform(rng) < placing_share:
            kind, other, length = _MOVE, factory, plan.length[factory]
            target = best_target(model, plan, memory.lanes, settings.weights, factory, position)
            move_job(plan, factory, position, factory, target)
            work[0] += length * (length + 48) * (shop.machines + 4) // 32
        else:
            kind, position, other, target = _change(model, plan, factory, position, settings, rng)
        work[0] += 40 + shop.jobs + 2 * shop.products
        for turn in range(0 if kind == _PRODUCT else 1 + (other != factory)):
            changed, start = (other, target) if turn else (factory, position)
            start = min(start, memory.stale[changed], target if other == factory else start)
            time_factory(model, plan, timing, changed, start)
            memory.stale[changed] = shop.jobs
            work[0] += (plan.length[changed] - start) * (shop.machines + 3)
        time_deliveries(model, plan, timing)
        if not is_covered(archive, timing.values):
            offer(archive, plan, timing.values)
            work[0] += 2 * archive.size[0] ** (len(timing.values) - 1) + shop.jobs

        loss, sort = _cost(model, plan, timing, memory, settings) - cost, int(kind == _SPEEDS)
        if steps <= _PROBES and loss > 1e-9 * cost:
            tally[_LOSSES, sort] += 1
            tally[_LOG_LOSS, sort] += math.log(loss)
        temperature = tally[_TEMPERATURE, sort]
        tally[_TRIED, sort] += 1
        if loss <= 0 or (loss < 20 * temperature and loss < -temperature * math.log(uniform(rng))):
            cost += loss
            tally[_ACCEPTED, sort] += loss != 0
            _assign(memory.arrival, timing.arrival)
            _assign(memory.energy, timing.energy)
        else:
            _undo(plan, memory, kind, factory, position, other, target)
            _assign(timing.arrival, memory.arrival)
            _assign(timing.energy, memory.energy)


@helper
def _adapt(tally: Reals, settings: Walk, progress: float) -> float:
    """Set the temperatures. Gives the share of speed moves, which is low if few are accepted."""
    for sort in range(2):
        first, last = settings.speed_heat if sort else settings.heat
        typical_loss = math.exp(tally[_LOG_LOSS, sort] / max(1.0, tally[_LOSSES, sort]))
        heat = first * math.pow(last / first, progress) * (tally[_LOSSES, sort] > 0)
        frost = min(1.0, 5 * (1 - progress))  # so that the walk ends in a local optimum
        tally[_TEMPERATURE, sort] = typical_loss * heat * frost
    of_jobs = (tally[_ACCEPTED, 0] + 1) / (tally[_TRIED, 0] + 1)
    of_speeds = (tally[_ACCEPTED, 1] + 1) / (tally[_TRIED, 1] + 1)
    return min(settings.speed_share, max(0.1, of_speeds / (of_speeds + of_jobs)))


@helper
def _change_speeds(model: Model, speeds: Speeds, memory: Memory, rng: Stream) -> None:
    """Take one of a job's operations, or several in a row, to the next speed up or down."""
    machines, top = len(speeds), len(model.pace) - 1
    step, first = 2 * below(rng, 2) - 1, below(rng, machines)
    step = step if 0 <= speeds[first] + step <= top else -step
    count = 1 if below(rng, 4) else 1 + below(rng, machines)
    _assign(memory.speeds, speeds)
    for machine in range(first, min(first + count, machines)):
        speeds[machine] = min(max(speeds[machine] + step, 0), top)


@helper
def _change(
    model: Model, plan: Plan, factory: int, position: int, settings: Walk, rng: Stream
) -> tuple[int, int, int, int]:
    """Move this job, or a product. Gives the kind of move, from where, and to which place."""
    shop, job = model.shop, plan.jobs[factory, position]
    if shop.products > 1 and below(rng, 8) == 0:
        position = below(rng, shop.products)
        target = _near(position, shop.products, settings, rng)
        move(plan.order, position, target)
        return _PRODUCT, position, 0, target

    other = below(rng, shop.factories) if below(rng, 2) else factory
    alike = position * plan.length[other] // plan.length[factory]
    if below(rng, 2) or not plan.length[other]:
        target = _near(alike, plan.length[other] + (other != factory), settings, rng)
        move_job(plan, factory, position, other, target)
        return _MOVE, position, other, target
    target, kind = _near(alike, plan.length[other], settings, rng), _EXCHANGE + below(rng, 2)
    exchange_jobs(plan, factory, position, other, target)
    if kind == _EXCHANGE_ALL:
        exchange_speeds(plan, job, plan.jobs[factory, position])
    return kind, position, other, target


@helper
def _near(position: int, count: int, settings: Walk, rng: Stream) -> int:
    """One of ``count`` positions, which is most often close to this one."""
    target = position + (1 + below(rng, 1 + below(rng, 12))) * (2 * below(rng, 2) - 1)
    return (
        target if 0 <= target < count and uniform(rng) > settings.far_share else below(rng, count)
    )


@helper
def _undo(
    plan: Plan, memory: Memory, kind: int, factory: int, position: int, other: int, target: int
) -> None:
    if kind == _PRODUCT:
        move(plan.order, target, position)
        return
    if kind == _SPEEDS:
        _assign(plan.speeds[plan.jobs[factory, position]], memory.speeds)
    elif kind == _MOVE:
        move_job(plan, other, target, factory, position)
    else:
        exchange_jobs(plan, factory, position, other, target)
    if kind == _EXCHANGE_ALL:
        exchange_speeds(plan, plan.jobs[factory, position], plan.jobs[other, target])
    memory.stale[factory] = position
    memory.stale[other] = min(target, memory.stale[other])


@helper
def _cost(model: Model, plan: Plan, timing: Timing, memory: Memory, settings: Walk) -> float:
    cost = 0.0
    for place in range(len(timing.values)):
        value = timing.values[place]
        if model.objectives[place] == MAKESPAN and model.shop.factories > 1:
            value = max(value, _smooth_makespan(model, plan, timing, memory, settings.softness))
        cost += settings.weights[model.objectives[place]] * value
    return cost


@inline
def _smooth_makespan(
    model: Model, plan: Plan, timing: Timing, memory: Memory, softness: float
) -> float:
    """Unlike the makespan, it falls when one of several factories that end last ends sooner."""
    list_onward_work(model, plan, memory.onward)
    longest = -softness
    for factory in range(model.shop.factories):
        span = -softness
        for job in plan.jobs[factory, : plan.length[factory]]:
            span = max(span, timing.arrival[job] + memory.onward[model.shop.product[job]])
        overlap = max(0.0, softness - abs(span - longest))
        longest = max(longest, span) + overlap * overlap / (4 * softness)
    return longest


@kernel
def list_onward_work(model: Model, plan: Plan, onward: Reals) -> None:
    """Write for each product its assembly time, with the setups and times of all later ones."""
    shop, left = model.shop, 0.0
    for place in range(shop.products - 1, -1, -1):
        product = plan.order[place]
        left = onward[product] = left + shop.assembly[product]
        left += shop.assembly_setup[plan.order[place - 1] + 1, product]


@inline
def _assign(target: Reals | Speeds, source: Reals | Speeds) -> None:
    for index in range(len(source)):
        target[index] = source[index]
