"""Beam search in reversed time, for any instance.

Run backwards, assembly comes first and releases each product's jobs, and the last machine is the
first. A node extends the factory that is furthest behind with any job, and assembles that job's
product if it has not yet. All times here are reversed ones.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dapfsp.kernels.clock import Alarm, ringing
from dapfsp.kernels.jit import inline, kernel
from dapfsp.kernels.shop import NONE, Ints, Shop, jobs_of, setup_of
from dapfsp.kernels.simd import aligned
from dapfsp.kernels.solution import Sequences, new_sequences
from dapfsp.solvers.search.beam import (
    OUT,
    Beam,
    collect,
    make_child,
    new_beam,
    node_at,
    rank,
    trace_back,
    whole_vectors,
)
from dapfsp.solvers.search.guide import Guide
from dapfsp.solvers.search.vectors import REALS, Reals, if_above, load_reals, reals, store, total

# A node holds each factory's front, each factory's last job + 1, these three values, and then each
# job's release time: -1 until its product is assembled, and OUT once the job is placed.
_CLOCK, _LAST_PRODUCT, _SETUPS = range(3)


class ReversedShop(NamedTuple):
    """The times with one column a job, so that a vector holds 16 children of a node."""

    processing: Reals  # [factory][machine][job]
    setup: NDArray[np.uint8]  # [factory][last job + 1][machine][job], rounded to ``setup_unit``
    setup_unit: float
    assembly_setup: Reals  # [last product + 1][job]
    assembly: Reals  # [job]


def work_per_width(shop: Shop) -> int:
    """Of one beam search, for each node that it keeps."""
    timing = whole_vectors(shop.jobs) * (shop.machines + 6) // 12
    return shop.jobs * (50 + (shop.factories + 4) * shop.machines // 2 + timing)


def reverse(shop: Shop, unit: float, alarm: Alarm) -> ReversedShop:
    """The tables for ``construct``. ``unit`` is the time of a typical operation."""
    jobs, machines, columns = shop.jobs, shop.machines, whole_vectors(shop.jobs)
    processing = aligned(len(shop.processing) // jobs * machines * columns, np.float32)
    by_machine = shop.processing.reshape(-1, jobs, machines)[:, :, ::-1].transpose(0, 2, 1)
    processing.reshape(-1, machines, columns)[:, :, :jobs] = by_machine
    rows = len(shop.setup) // jobs if shop.job_step else 1
    setup = aligned(rows * machines * columns, np.uint8)
    setup_unit = max(1.0, min(float(shop.setup.max()), 8 * unit) / 255)
    if shop.job_step:
        _reverse_setups(shop, setup.reshape(-1, jobs + 1, machines, columns), setup_unit, alarm)
    assembly_setup = aligned((shop.products + 1) * columns, np.float32)
    assembly_setup.reshape(-1, columns)[1:, :jobs] = shop.assembly_setup[shop.product + 1].T
    assembly = aligned(columns, np.float32)
    assembly[:jobs] = shop.assembly[shop.product]
    return ReversedShop(processing, setup, setup_unit, assembly_setup, assembly)


@kernel
def _reverse_setups(shop: Shop, table: NDArray[np.uint8], unit: float, alarm: Alarm) -> None:
    for factory in range(len(table)):
        for following in range(shop.jobs):
            if ringing(alarm):
                return
            rows = table[factory, following + 1]
            for job in range(shop.jobs):
                setup = setup_of(shop, factory, job, following)
                for machine in range(shop.machines):
                    rows[-1 - machine, job] = min(255, int(setup[machine] * (1 / unit) + 0.5))


def construct(
    shop: Shop, times: ReversedShop, guide: Guide, width: int, alarm: Alarm
) -> tuple[tuple[Sequences, Ints] | None, int]:
    """Sequences and a product order, unless the time runs out, and the number of nodes made."""
    first_job = whole_vectors(shop.factories * (shop.machines + 1) + 3)
    beam = new_beam(width, shop.jobs, first_job + whole_vectors(shop.jobs))
    beam.nodes[first_job : beam.size] = OUT
    beam.nodes[first_job : first_job + shop.jobs] = -1
    prices, scores = aligned(2 * beam.columns, np.float32).reshape(2, -1)
    best = _search(shop, times, guide, beam, prices, scores, alarm)
    if best == NONE:
        return None, int(beam.made[0])
    jobs, factories = trace_back(beam, best)
    sequences = new_sequences(shop)
    for factory in range(shop.factories):
        own = jobs[factories == factory]
        sequences.jobs[factory, : len(own)], sequences.length[factory] = own, len(own)
    order = np.array(list(dict.fromkeys(shop.product[jobs[::-1]]))[::-1])
    return (sequences, order), int(beam.made[0])


@kernel
def _search(
    shop: Shop, times: ReversedShop, guide: Guide, beam: Beam, prices: Reals, scores: Reals,
    alarm: Alarm,
) -> int:  # fmt: skip
    parents = 1
    for depth in range(shop.jobs):
        for first in range(0, beam.columns, REALS):
            price = reals(0)
            for feature, weight in enumerate(guide.price_weights[depth]):
                price = price + reals(weight) * load_reals(guide.features[feature], first)
            store(prices, first, price)
        count, worst = 0, OUT
        for parent in range(parents):
            if ringing(alarm):
                return NONE
            row = node_at(beam, depth, parent)
            beam.lines[depth, parent] = _score(shop, times, guide, beam, depth, row, prices, scores)
            count, worst = collect(beam, scores, parent, count, worst)
        parents = 0
        for move in beam.moves[0, : rank(beam, count)]:
            if parents < beam.width and make_child(beam, depth, parents, move, 1):
                parent, job = divmod(move, beam.columns)
                row = node_at(beam, depth + 1, parents)
                _place(shop, times, beam, row, beam.lines[depth, parent], job)
                parents += 1
    best, least = NONE, np.inf
    for node in range(parents):
        makespan = _makespan(shop, beam.nodes, node_at(beam, shop.jobs, node))
        if makespan < least:
            best, least = node, makespan
    return best


@inline
def _tables_at(shop: Shop, beam: Beam, row: int, factory: int) -> tuple[int, int]:
    """Where the factory's processing times start, and its setups next to its last job."""
    last = int(beam.nodes[row + shop.factories * shop.machines + factory])
    setups = (factory * (shop.factory_step > 0) * (shop.jobs + 1) + last) * shop.job_step
    table = shop.machines * beam.columns
    return factory * (shop.processing_step > 0) * table, setups * table


@inline
def _score(
    shop: Shop, times: ReversedShop, guide: Guide, beam: Beam, depth: int, row: int, prices: Reals,
    scores: Reals,
) -> int:  # fmt: skip
    """Score the node's children, and give the factory that they extend."""
    nodes, weights, machines = beam.nodes, guide.machine_weights[depth], shop.machines
    factory, behind, fronts, squares = 0, np.inf, 0.0, 0.0
    for other in range(shop.factories):
        front = 0.0
        for machine in range(machines):
            front += weights[machine] * nodes[np.uint64(row + other * machines + machine)]
        fronts, squares = fronts + front, squares + front**2
        if front < behind:
            factory, behind = other, front
    mean, unevenness = fronts / shop.factories, guide.unevenness[depth]
    state, releases = row + shop.factories * (machines + 1), row + beam.size - beam.columns
    waiting = reals(0)
    for first in range(0, beam.columns, REALS):
        release = load_reals(nodes, releases + first)
        waiting = waiting + if_above(reals(OUT), release, load_reals(prices, first), reals(0))
    own_score = fronts + total(waiting) + guide.setup_price[depth] * nodes[state + _SETUPS]
    own_score += unevenness * (squares - fronts * mean)
    linear = reals(1 + 2 * unevenness * (behind - mean))
    quadratic = reals(unevenness * (1 - 1 / shop.factories))

    processing, setups = _tables_at(shop, beam, row, factory)
    assembly_setups = int(nodes[state + _LAST_PRODUCT]) * beam.columns
    for first in range(0, beam.columns, REALS):
        release = load_reals(nodes, releases + first)
        setup = load_reals(times.assembly_setup, assembly_setups + first)
        assembled = reals(nodes[state + _CLOCK]) + setup + load_reals(times.assembly, first)
        ends, rise = if_above(reals(0), release, assembled, release), reals(-behind)
        for machine in range(machines):
            at = machine * beam.columns + first
            set_up = reals(nodes[np.uint64(row + factory * machines + machine)])
            set_up = set_up + reals(times.setup_unit) * load_reals(times.setup, setups + at)
            ends = max(ends, set_up) + load_reals(times.processing, processing + at)
            rise = rise + reals(weights[machine]) * ends
        paid = reals(guide.setup_price[depth]) * setup
        score = reals(own_score) + rise * (linear + rise * quadratic) - load_reals(prices, first)
        score = score + if_above(reals(0), release, paid, reals(0))
        store(scores, first, if_above(reals(OUT), release, score, reals(OUT)))
    return factory


@inline
def _place(shop: Shop, times: ReversedShop, beam: Beam, row: int, factory: int, job: int) -> None:
    nodes, state = beam.nodes, row + shop.factories * (shop.machines + 1)
    releases = row + beam.size - beam.columns
    if nodes[releases + job] < 0:
        setup = times.assembly_setup[int(nodes[state + _LAST_PRODUCT]) * beam.columns + job]
        nodes[state + _CLOCK] += setup + times.assembly[job]
        nodes[state + _LAST_PRODUCT] = shop.product[job] + 1
        nodes[state + _SETUPS] += setup
        for member in jobs_of(shop, shop.product[job]):
            nodes[releases + member] = nodes[state + _CLOCK]
    end, nodes[releases + job] = nodes[releases + job], OUT
    processing, setups = _tables_at(shop, beam, row, factory)
    for machine in range(shop.machines):
        at, front = machine * beam.columns + job, row + factory * shop.machines + machine
        set_up = nodes[front] + np.float32(times.setup_unit) * times.setup[setups + at]
        nodes[front] = end = max(end, set_up) + times.processing[processing + at]
    nodes[row + shop.factories * shop.machines + factory] = job + 1


@inline
def _makespan(shop: Shop, nodes: Reals, row: int) -> float:
    """Of a complete node. The initial setups come last."""
    state = row + shop.factories * (shop.machines + 1)
    makespan = nodes[state + _CLOCK] + shop.assembly_setup[0, int(nodes[state + _LAST_PRODUCT]) - 1]
    for factory in range(shop.factories):
        last = int(nodes[row + shop.factories * shop.machines + factory])
        if last:
            setup = setup_of(shop, factory, NONE, last - 1)
            for machine in range(shop.machines):
                front = nodes[row + factory * shop.machines + machine]
                makespan = max(makespan, front + setup[-1 - machine])
    return makespan
