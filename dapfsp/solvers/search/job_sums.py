"""The annealing's cost and insertion for a sum over the jobs of a flow shop.

Taillard's tails cannot give the change of a sum, so every job behind an inserted one must be timed
again. Here each lane of a vector tries another position, and one pass over those jobs serves 16
positions. The lanes hold 32-bit reals. They only choose the place: the schedule is then timed
exactly.

Many changes leave a sum as it is, since a job may be early. So the cost adds a price on every job's
arrival, which rewards the slack for later gains.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from dapfsp.kernels.constraints import (
    BLOCKING,
    NO_IDLE,
    NO_WAIT,
    constraint_of,
    postponement,
    postponement_between,
    transport_of,
)
from dapfsp.kernels.jit import helper, inline
from dapfsp.kernels.objectives import LATE_COUNT, Objective
from dapfsp.kernels.rng import Stream, below
from dapfsp.kernels.shop import NONE, Ints, Shop, append, processing_of, setup_of
from dapfsp.kernels.simd import aligned, lanes_above
from dapfsp.kernels.solution import Timeline, job_at, value_of
from dapfsp.kernels.vectors import REALS, Reals, if_above, if_equal, load_reals, reals, store
from dapfsp.solvers.search.narrow import BLINK
from dapfsp.solvers.search.state import AnnealingState, insert_at

_LANE_NUMBERS = np.arange(REALS, dtype=np.float32)
_TOO_HIGH = 1e30
_STEPS_PER_LONG_MOVE = 4


class SumMemory(NamedTuple):
    """Working memory. A row has one real for each of the positions that are tried together."""

    fronts: Reals  # a row for each machine
    arrivals: Reals  # a row for each position of the factory
    own: Reals  # one row: the arrival of the inserted job
    shift: Reals  # one row: how much it delays all the factory's jobs
    push: Reals  # one row: how much more it delays the jobs behind it
    rises: Reals  # one row: how much the cost rises


def new_sum_memory(shop: Shop) -> SumMemory:
    """Working memory for one run."""
    rows = shop.machines, shop.jobs, 1, 1, 1, 1
    return SumMemory(*(aligned(count * REALS, np.float32) for count in rows))


@inline
def priced_sum(
    objective: Objective, shop: Shop, solution: Timeline, order: Ints, price: float
) -> tuple[int, float]:
    """The value, and the cost with this price on each unit of the jobs' arrivals."""
    value, arrivals = value_of(objective, shop, solution, order), 0
    for arrival in solution.arrival:
        arrivals += arrival
    return value, value + price * arrivals


@helper
def insert_for_sum(
    objective: Objective, shop: Shop, solution: Timeline, state: AnnealingState, memory: SumMemory,
    job: int, price: float, room: float,
) -> bool:  # fmt: skip
    """Place ``job`` where the cost rises least, unless that is by more than ``room``.

    The solution's arrivals must be up to date. In a long sequence, mostly the positions near the
    time at which the job ended before are tried.
    """
    rng, chosen, chosen_place = state.rng, NONE, NONE
    needed, ahead = solution.head[job, -1], below(rng, REALS)
    factory = below(rng, shop.factories)
    for _ in range(shop.factories):
        factory = factory + 1 if factory + 1 < shop.factories else 0
        length = solution.sequences.length[factory]
        centre = _position_at(solution, factory, needed)
        if below(rng, _STEPS_PER_LONG_MOVE) == 0:
            centre = below(rng, length + 1)
        first = max(0, min(centre - ahead, length + 1 - REALS))
        moved = _time_positions(shop, solution, memory, factory, job, first)
        _price_positions(objective, solution, memory, factory, job, moved, price)
        state.work[0] += 62 + (length - first + 2 * REALS) * (3 + shop.machines) // 2
        lane, room = _best_lane(memory, min(REALS, length + 1 - first), room, rng)
        if lane != NONE:
            chosen, chosen_place = factory, first + lane
    if chosen != NONE:
        insert_at(solution.sequences, state, chosen, chosen_place, job)
    return chosen != NONE


@inline
def _position_at(solution: Timeline, factory: int, time: int) -> int:
    """How many of the factory's jobs end before ``time``."""
    low, high = 0, solution.sequences.length[factory]
    while low < high:
        middle = (low + high) // 2
        if solution.head[solution.sequences.jobs[factory, middle], -1] < time:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _best_lane(memory: SumMemory, count: int, room: float, rng: Stream) -> tuple[int, float]:
    best = NONE
    candidates = lanes_above(reals(room), load_reals(memory.rises, 0)) & (1 << count) - 1
    while candidates:
        lane: int = trailing_zeros(candidates)  # type: ignore[call-arg]
        candidates &= candidates - 1
        if memory.rises[lane] < room and below(rng, BLINK) != 0:
            best, room = lane, memory.rises[lane]
    return best, room


@inline
def _time_positions(
    shop: Shop, solution: Timeline, memory: SumMemory, factory: int, job: int, first: int
) -> int:
    """Lane k inserts the job at ``first + k``. Gives the first position that may be delayed."""
    constraint = constraint_of(shop.rules)
    if constraint in (NO_WAIT, NO_IDLE):
        return _shift_later_jobs(shop, solution, memory, factory, job, first)
    fronts, front, numbers = memory.fronts, solution.spare_front, load_reals(_LANE_NUMBERS, 0)
    previous, length = job_at(solution, factory, first - 1), solution.sequences.length[factory]
    for machine in range(shop.machines):
        store(fronts, machine * REALS, reals(solution.head[previous, np.uint64(machine)]))
    for position in range(first, length + 1):
        lane = position - first
        if lane < REALS:
            end = append(shop, factory, previous, job, solution.head[previous], front)
            memory.own[lane] = end + transport_of(shop.rules, factory, job)
        if position == length:
            break
        following = solution.sequences.jobs[factory, position]
        setup = setup_of(shop, factory, previous, following)
        # Lane k tries the job at position first + k. In this lane `following` comes after the new
        # job, and in the other lanes after its old predecessor.
        if lane < REALS:
            other_setup = setup_of(shop, factory, job, following)
            for machine in range(shop.machines):
                at = np.uint64(machine)
                free = reals(front[at] + other_setup[at] - setup[at])
                kept = load_reals(fronts, machine * REALS)
                store(fronts, machine * REALS, if_equal(numbers, reals(lane), free, kept))
        processing, ends = processing_of(shop, factory, following), reals(0)
        for machine in range(shop.machines):
            at = np.uint64(machine)
            starts = max(ends, load_reals(fronts, machine * REALS) + reals(setup[at]))
            ends = starts + reals(processing[at])
            store(fronts, machine * REALS, ends)
            if constraint == BLOCKING and machine:
                store(fronts, (machine - 1) * REALS, starts)
        transport = reals(transport_of(shop.rules, factory, following))
        store(memory.arrivals, position * REALS, ends + transport)
        previous = following
    return first


@inline
def _shift_later_jobs(
    shop: Shop, solution: Timeline, memory: SumMemory, factory: int, job: int, first: int
) -> int:
    """Under no-wait and no-idle, all the jobs behind an inserted one move by the same time."""
    front, length = solution.spare_front, solution.sequences.length[factory]
    no_idle = constraint_of(shop.rules) == NO_IDLE
    for lane in range(min(REALS, length + 1 - first)):
        previous = job_at(solution, factory, first + lane - 1)
        following = job_at(solution, factory, first + lane)
        end = append(shop, factory, previous, job, solution.head[previous], front)
        shift = postponement(shop.rules, front) if following == NONE else 0
        if following != NONE:
            if no_idle:
                setup = setup_of(shop, factory, job, following)
                shift = postponement_between(front, setup, solution.tail[following], False)
            pushed = append(shop, factory, job, following, front, front)
            memory.push[lane] = pushed - solution.head[following, -1]
        memory.own[lane] = end + shift + transport_of(shop.rules, factory, job)
        memory.shift[lane] = shift - solution.shift[factory]
    numbers, shifts = load_reals(_LANE_NUMBERS, 0), load_reals(memory.shift, 0)
    pushed_shifts, moved = shifts + load_reals(memory.push, 0), 0 if no_idle else first
    for position in range(moved, length):
        delays = if_above(numbers, reals(position - first), shifts, pushed_shifts)
        arrival = solution.arrival[solution.sequences.jobs[factory, position]]
        store(memory.arrivals, position * REALS, reals(arrival) + delays)
    return moved


@inline
def _price_positions(
    objective: Objective, solution: Timeline, memory: SumMemory, factory: int, job: int,
    moved: int, price: float,
) -> None:  # fmt: skip
    """Fill in ``memory.rises``."""
    jobs, delays = solution.sequences.jobs[factory], load_reals(memory.own, 0)
    rises = _costs(objective, job, delays)
    for position in range(moved, solution.sequences.length[factory]):
        other = np.uint64(jobs[np.uint64(position)])
        arrivals = load_reals(memory.arrivals, position * REALS)
        before = reals(solution.arrival[other])
        delays = delays + (arrivals - before)
        rises = rises + (_costs(objective, other, arrivals) - _costs(objective, other, before))
    store(memory.rises, 0, rises + reals(price) * delays)


@inline
def _costs(objective: Objective, delivery: Any, ends: Any) -> Any:
    return costs(objective, ends, reals(objective.due[delivery]), reals(objective.weight[delivery]))


@inline
def costs(objective: Objective, ends: Any, due: Any, weight: Any) -> Any:
    """As ``objectives.cost``, lane by lane."""
    most = reals(1.0 if objective.kind == LATE_COUNT else _TOO_HIGH)
    return weight * min(max(reals(0), ends - due), most)
