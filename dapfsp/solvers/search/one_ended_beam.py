"""Beam search that builds all the factories' sequences from one end.

A node extends the factory that is furthest behind with any job.

For the makespan, time runs backwards. Assembly then comes first and releases each product's jobs,
and the last machine is the first. A node assembles a job's product when it first needs it.

For a sum over the jobs of a flow shop, time runs forwards, so that each job's cost is known when it
is placed. That is the idea of Libralesso, Focke, Secardin and Jost (2022) for the flow time.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dapfsp.kernels.clock import Alarm, ringing
from dapfsp.kernels.constraints import (
    BLOCKING,
    NO_IDLE,
    NO_WAIT,
    Rules,
    constraint_of,
    transport_of,
)
from dapfsp.kernels.jit import inline, kernel
from dapfsp.kernels.objectives import Objective, cost
from dapfsp.kernels.shop import NONE, Ints, Shop, jobs_of, setup_of
from dapfsp.kernels.simd import aligned
from dapfsp.kernels.solution import Sequences, new_sequences
from dapfsp.kernels.vectors import REALS, Reals, if_above, load_reals, reals, store, total
from dapfsp.solvers.search.beam import (
    OUT,
    Beam,
    collect,
    make_child,
    new_beam,
    node_at,
    padded,
    rank,
    trace_back,
    whole_vectors,
)
from dapfsp.solvers.search.guide import Guide
from dapfsp.solvers.search.job_sums import costs

# A node holds each factory's front, each factory's last job + 1, these three values, and then each
# job's release time: -1 until its product is assembled, and OUT once the job is placed.
# What it has *paid* is its assembly setups for the makespan, and its jobs' costs for a sum.
_CLOCK, _LAST_PRODUCT, _PAID = range(3)


class BeamShop(NamedTuple):
    """The times with one column a job, so that a vector holds 16 children of a node."""

    processing: Reals  # [factory][machine][job]
    setup: NDArray[np.uint8]  # [factory][last job + 1][machine][job], rounded to ``setup_unit``
    setup_unit: float
    assembly_setup: Reals  # [last product + 1][job]
    assembly: Reals  # [job]
    transport: Reals  # [factory][job]
    due: Reals  # [job], for a sum
    weight: Reals


def work_per_width(shop: Shop) -> int:
    """The work of one beam search, divided by its width."""
    timing = whole_vectors(shop.jobs) * (shop.machines + 6) // 12
    return shop.jobs * (50 + (shop.factories + 4) * shop.machines // 2 + timing)


def beam_shop(shop: Shop, unit: float, alarm: Alarm) -> BeamShop:
    """The tables for ``construct``. ``unit`` is the time of a typical operation."""
    jobs, machines, columns = shop.jobs, shop.machines, whole_vectors(shop.jobs)

    def per_job(table: Any) -> Reals:
        return padded(table, columns, np.float32)

    processing = shop.processing_tables[:, :, :: 1 if shop.objective else -1]
    rows = len(shop.setup) // jobs if shop.job_step else 1
    setup = aligned(rows * machines * columns, np.uint8)
    setup_unit = max(1.0, min(float(shop.setup.max()), 8 * unit) / 255)
    if shop.job_step:
        _round_setups(shop, setup.reshape(-1, jobs + 1, machines, columns), setup_unit, alarm)
    nothing = np.zeros((1, jobs))
    return BeamShop(
        per_job(processing.transpose(0, 2, 1)),
        setup,
        setup_unit,
        per_job(np.vstack([nothing, shop.assembly_setup[shop.product + 1].T])),
        per_job(shop.assembly[shop.product]),
        per_job(shop.rules.transport if shop.rules else nothing),
        per_job(shop.objective.due if shop.objective else nothing),
        per_job(shop.objective.weight if shop.objective else nothing),
    )


@kernel
def _round_setups(shop: Shop, table: NDArray[np.uint8], unit: float, alarm: Alarm) -> None:
    forwards = shop.objective is not None
    for factory in range(len(table)):
        for last in range(NONE if forwards else 0, shop.jobs):
            if ringing(alarm):
                return
            rows = table[factory, last + 1]
            for job in range(shop.jobs):
                setup = setup_of(
                    shop, factory, last if forwards else job, job if forwards else last
                )
                for machine in range(shop.machines):
                    rounded = min(255, int(setup[machine] * (1 / unit) + 0.5))
                    rows[machine if forwards else -1 - machine, job] = rounded


def construct(
    shop: Shop, times: BeamShop, guide: Guide, width: int, alarm: Alarm
) -> tuple[tuple[Sequences, Ints] | None, int]:
    """Sequences and a product order, unless the time runs out, and the number of nodes made."""
    first_job = whole_vectors(shop.factories * (shop.machines + 1) + 3)
    beam = new_beam(width, shop.jobs, first_job + whole_vectors(shop.jobs))
    beam.nodes[first_job : beam.size] = OUT
    beam.nodes[first_job : first_job + shop.jobs] = 0 if shop.objective else -1
    prices, scores = aligned(2 * beam.columns, np.float32).reshape(2, -1)
    best = _search(shop, times, guide, beam, prices, scores, alarm)
    if best == NONE:
        return None, int(beam.made[0])
    jobs, factories = trace_back(beam, best)
    sequences = new_sequences(shop)
    for factory in range(shop.factories):
        own = jobs[factories == factory][:: -1 if shop.objective else 1]
        sequences.jobs[factory, : len(own)], sequences.length[factory] = own, len(own)
    order = np.array(list(dict.fromkeys(shop.product[jobs[::-1]]))[::-1])
    return (sequences, order), int(beam.made[0])


@kernel
def _search(
    shop: Shop, times: BeamShop, guide: Guide, beam: Beam, prices: Reals, scores: Reals,
    alarm: Alarm,
) -> int:  # fmt: skip
    parents = 1
    for depth in range(shop.jobs):
        for first in range(0, beam.columns, REALS):
            price = reals(0)
            for feature, weight in enumerate(guide.price_weights[depth]):
                price = price + reals(weight) * load_reals(guide.features[feature], first)
            store(
                prices, first, _with_later_costs(shop.objective, times, guide, depth, first, price)
            )
        count, worst = 0, OUT
        for parent in range(parents):
            if ringing(alarm):
                return NONE
            row = node_at(beam, depth, parent)
            beam.extends[depth, parent] = _score(
                shop, times, guide, beam, depth, row, prices, scores
            )
            count, worst = collect(beam, scores, parent, count, worst)
        parents = 0
        for move in beam.moves[0, : rank(beam, count)]:
            if parents < beam.width and make_child(beam, depth, parents, move, 1):
                parent, job = divmod(move, beam.columns)
                row = node_at(beam, depth + 1, parents)
                _place(shop.objective, shop, times, beam, row, beam.extends[depth, parent], job)
                parents += 1
    best, least = NONE, np.inf
    for node in range(parents):
        value = _value(shop.objective, shop, beam.nodes, node_at(beam, shop.jobs, node))
        if value < least:
            best, least = node, value
    return best


@inline
def _with_later_costs(
    objective: Objective | None, times: BeamShop, guide: Guide, depth: int, first: int, price: Any
) -> Any:
    """In a sum, the price of a waiting job includes what it is likely to cost."""
    if objective is None:
        return price
    due, weight = load_reals(times.due, first), load_reals(times.weight, first)
    later = costs(objective, reals(guide.later_end[depth]), due, weight)
    return price + reals(guide.paid_price[depth]) * later


@inline
def _tables_at(shop: Shop, beam: Beam, row: int, factory: int) -> tuple[int, int]:
    """Where the factory's processing times start, and its setups next to its last job."""
    last = int(beam.nodes[row + shop.factories * shop.machines + factory])
    setups = (factory * (shop.factory_step > 0) * (shop.jobs + 1) + last) * shop.job_step
    table = shop.machines * beam.columns
    return factory * (shop.processing_step > 0) * table, setups * table


@inline
def _score(
    shop: Shop, times: BeamShop, guide: Guide, beam: Beam, depth: int, row: int, prices: Reals,
    scores: Reals,
) -> int:  # fmt: skip
    """Score the node's children, and give the factory that they extend."""
    nodes, weights, machines = beam.nodes, guide.machine_weights[depth], shop.machines
    factory, behind, fronts, squares = 0, np.inf, 0.0, 0.0
    for other in range(shop.factories):
        mean = 0.0
        for machine in range(machines):
            mean += weights[machine] * nodes[np.uint64(row + other * machines + machine)]
        fronts, squares = fronts + mean, squares + mean**2
        if mean < behind:
            factory, behind = other, mean
    mean, unevenness = fronts / shop.factories, guide.unevenness[depth]
    state, releases = row + shop.factories * (machines + 1), row + beam.size - beam.columns
    waiting = reals(0)
    for first in range(0, beam.columns, REALS):
        release = load_reals(nodes, releases + first)
        waiting = waiting + if_above(reals(OUT), release, load_reals(prices, first), reals(0))
    own_score = fronts + total(waiting) + guide.paid_price[depth] * nodes[state + _PAID]
    own_score += unevenness * (squares - fronts * mean)
    linear = reals(1 + 2 * unevenness * (behind - mean))
    quadratic = reals(unevenness * (1 - 1 / shop.factories))

    processing, setups = _tables_at(shop, beam, row, factory)
    assembly_setups = int(nodes[state + _LAST_PRODUCT]) * beam.columns
    for first in range(0, beam.columns, REALS):
        release = load_reals(nodes, releases + first)
        setup = load_reals(times.assembly_setup, assembly_setups + first)
        assembled = reals(nodes[state + _CLOCK]) + setup + load_reals(times.assembly, first)
        rise, paid = _children(
            shop.rules, shop.objective, times, beam, weights, row + factory * machines,
            (processing, setups, factory * beam.columns), first,
            if_above(reals(0), release, assembled, release), -behind,
        )  # fmt: skip
        paid = reals(guide.paid_price[depth]) * if_above(reals(0), release, setup, paid)
        score = reals(own_score) + rise * (linear + rise * quadratic) - load_reals(prices, first)
        score = score + paid
        store(scores, first, if_above(reals(OUT), release, score, reals(OUT)))
    return factory


@inline
def _children(
    rules: Rules | None, objective: Objective | None, times: BeamShop, beam: Beam, weights: Reals,
    front: int, tables: tuple[int, int, int], first: int, ends: Any, start: float,
) -> tuple[Any, Any]:  # fmt: skip
    """Time the 16 jobs from ``first`` on, which are released at ``ends``, behind a front.

    Gives ``start`` plus the weighted sum of their own fronts, and their costs in a sum.
    """
    processing, setups, transport = tables
    weighted, earlier, shift = reals(start), np.float32(0), reals(0)
    if rules is not None and objective is None:
        ends = ends + load_reals(times.transport, transport + first)
    for machine in range(len(weights)):
        at = machine * beam.columns + first
        set_up = reals(beam.nodes[np.uint64(front + machine)])
        set_up = set_up + reals(times.setup_unit) * load_reals(times.setup, setups + at)
        if rules is not None and rules.constraint == NO_IDLE:
            shift = max(shift, ends - set_up)  # a machine that waits postpones the later ones too
            set_up = set_up + shift
        starts, duration = max(ends, set_up), load_reals(times.processing, processing + at)
        ends = starts + duration
        if rules is not None:
            if rules.constraint == BLOCKING:  # it leaves the machine before when it starts here
                weighted, earlier = weighted + reals(earlier) * starts, weights[machine]
                continue
            if rules.constraint == NO_WAIT:  # it left all earlier machines that long before its end
                weighted, earlier = weighted - reals(earlier) * duration, earlier + weights[machine]
                continue
        weighted = weighted + reals(weights[machine]) * ends
    if rules is not None:
        weighted = weighted + reals(earlier) * ends
    if objective is None:
        return weighted, reals(0)
    due, weight = load_reals(times.due, first), load_reals(times.weight, first)
    return weighted, costs(
        objective, ends + load_reals(times.transport, transport + first), due, weight
    )


@inline
def _place(
    objective: Objective | None,
    shop: Shop,
    times: BeamShop,
    beam: Beam,
    row: int,
    factory: int,
    job: int,
) -> None:
    nodes, state = beam.nodes, row + shop.factories * (shop.machines + 1)
    releases = row + beam.size - beam.columns
    if nodes[releases + job] < 0:
        setup = times.assembly_setup[int(nodes[state + _LAST_PRODUCT]) * beam.columns + job]
        nodes[state + _CLOCK] += setup + times.assembly[job]
        nodes[state + _LAST_PRODUCT] = shop.product[job] + 1
        nodes[state + _PAID] += setup
        for member in jobs_of(shop, shop.product[job]):
            nodes[releases + member] = nodes[state + _CLOCK]
    end, nodes[releases + job] = nodes[releases + job], OUT
    if objective is None:
        end += np.float32(transport_of(shop.rules, factory, job))
    processing, setups = _tables_at(shop, beam, row, factory)
    shift = np.float32(0)
    for machine in range(shop.machines):
        at, front = machine * beam.columns + job, row + factory * shop.machines + machine
        set_up = nodes[front] + np.float32(times.setup_unit) * times.setup[setups + at]
        if constraint_of(shop.rules) == NO_IDLE:
            shift = max(shift, end - set_up)
            set_up += shift
        if constraint_of(shop.rules) == BLOCKING and machine:
            nodes[front - 1] = max(end, set_up)
        nodes[front] = end = max(end, set_up) + times.processing[processing + at]
    if objective is not None:
        arrival = int(end) + transport_of(shop.rules, factory, job)
        nodes[state + _PAID] += cost(objective, job, arrival)
    if constraint_of(shop.rules) == NO_WAIT:
        for machine in range(shop.machines - 1, -1, -1):
            nodes[row + factory * shop.machines + machine] = end
            end -= times.processing[processing + machine * beam.columns + job]
    nodes[row + shop.factories * shop.machines + factory] = job + 1


@inline
def _value(objective: Objective | None, shop: Shop, nodes: Reals, row: int) -> float:
    """The value of a complete node. In reversed time the initial setups come last."""
    state = row + shop.factories * (shop.machines + 1)
    if objective is not None:
        return nodes[state + _PAID]
    makespan = nodes[state + _CLOCK] + shop.assembly_setup[0, int(nodes[state + _LAST_PRODUCT]) - 1]
    for factory in range(shop.factories):
        last = int(nodes[row + shop.factories * shop.machines + factory])
        if last:
            setup = setup_of(shop, factory, NONE, last - 1)
            for machine in range(shop.machines):
                front = nodes[row + factory * shop.machines + machine]
                makespan = max(makespan, front + setup[-1 - machine])
    return makespan
