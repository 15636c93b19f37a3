"""A table of what each factory's span would be if one of its jobs were exchanged for any other.

The new job goes to its best position, which need not be that of the old one. In vehicle routing
this move is called SWAP* (Vidal, 2022). Each lane of a vector tries another new job, so one pass
over a factory's positions serves 64 jobs.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dapfsp.kernels.constraints import BLOCKING, NO_WAIT, Rules
from dapfsp.kernels.jit import helper, inline
from dapfsp.kernels.shop import Ints, Shop, ints
from dapfsp.kernels.simd import aligned
from dapfsp.kernels.solution import Sequences, Timeline, job_at, onward_of
from dapfsp.kernels.vectors import CEILING, Narrow, if_above, load, repeat, store
from dapfsp.solvers.search.beam import padded, whole_vectors
from dapfsp.solvers.search.narrow import NarrowShop, locate
from dapfsp.solvers.search.state import AnnealingState, insert_at, refresh, remove_at

_LANES = 64


class Exchanges(NamedTuple):
    """The table, and the times with one column a job.

    Row j of the table is for taking out job j. Row N + f is for taking nothing out of factory f.
    An entry is too high, and never too low, if a job saves more setup time than it takes.
    """

    spans: Narrow  # [row, new job]
    places: Narrow  # [row, new job]: its best position
    span_without: Ints  # [job]: of its factory, if the job is taken out and none comes in
    processing: Narrow  # [factory][machine][job]
    setup_before: NDArray[np.uint8]  # [factory][previous + 1][machine][job]
    setup_after: NDArray[np.uint8]  # [factory][following + 1][machine][job]
    onward: Narrow  # [job]: what must follow its end in the factory at hand


def new_exchanges(shop: Shop) -> Exchanges:
    """Working memory for one run. The times must fit 16 bits, and the setups 8."""
    jobs, machines, columns = shop.jobs, shop.machines, whole_vectors(shop.jobs, _LANES)
    before = after = np.zeros((1, 1, 1, jobs), np.uint8)
    if shop.job_step:
        setup = shop.setup.astype(np.uint8).reshape(-1, jobs + 1, jobs, machines)
        before = setup.transpose(0, 1, 3, 2)
        after = np.pad(setup[:, 1:].transpose(0, 2, 3, 1), ((0, 0), (1, 0), (0, 0), (0, 0)))
    entries = (jobs + shop.factories) * columns
    spans, places = aligned(2 * entries, np.uint16).reshape(2, -1, columns)
    processing = shop.processing_tables.transpose(0, 2, 1)
    return Exchanges(
        spans, places, ints(jobs), padded(processing, columns, np.uint16),
        padded(before, columns, np.uint8), padded(after, columns, np.uint8),
        aligned(columns, np.uint16),
    )  # fmt: skip


def work_per_step(shop: Shop, sequences: Sequences) -> int:
    """About the work of filling in the rows of two factories, and of reading the whole table."""
    positions, vectors = int(sequences.length.max()) + 1, whole_vectors(shop.jobs, _LANES) // _LANES
    return 2 * positions**2 * vectors * shop.machines * (1 + shop.job_step) + shop.jobs**2 // 4


@helper
def tabulate(
    shop: Shop, narrow: NarrowShop, solution: Timeline, state: AnnealingState, table: Exchanges,
    factory: int,
) -> None:  # fmt: skip
    """Fill in the rows of this factory and of its jobs, and bring all times up to date."""
    for job in range(shop.jobs):
        table.onward[job] = min(onward_of(shop, solution, factory, job), CEILING)
    length = solution.sequences.length[factory]
    for position in range(length + 1):
        row = shop.jobs + factory
        if position < length:
            row = remove_at(solution.sequences, state, factory, position)
        refresh(shop, narrow, solution, state)
        for first in range(0, shop.jobs, _LANES):
            _fill_row(shop, narrow, solution, table, factory, row, first)
            state.work[0] += (length + 1) * shop.machines * (1 + shop.job_step)
        if position < length:
            table.span_without[row] = solution.span[factory]
            insert_at(solution.sequences, state, factory, position, row)


@inline
def _fill_row(
    shop: Shop, narrow: NarrowShop, solution: Timeline, table: Exchanges, factory: int, row: int,
    first: int,
) -> None:  # fmt: skip
    """Try the jobs from ``first`` on at every position of the factory as it is now."""
    length, size = solution.sequences.length[factory], shop.machines * table.spans.shape[1]
    at = locate(shop, narrow, factory, solution.sequences.jobs[factory], length)
    processing = factory * (shop.processing_step > 0) * size + first
    first_setup = factory * (shop.factory_step > 0) * (shop.jobs + 1) + 1
    shortest, best_place = repeat(CEILING, _LANES), repeat(0, _LANES)
    for place in range(length + 1):
        before = (first_setup + job_at(solution, factory, place - 1)) * size + first
        after = (first_setup + job_at(solution, factory, place)) * size + first
        head, tail = at.first_head + place, at.first_tail + length - place
        path = _longest_path(
            shop.rules, shop, narrow, table, head * narrow.lanes, tail * narrow.lanes,
            processing, before, after, load(table.onward, first, _LANES),
        )  # fmt: skip
        best_place = if_above(shortest, path, repeat(place, _LANES), best_place)
        shortest = min(shortest, path)
    # The longest path may leave the factory before it meets the new job.
    store(table.spans[row], first, max(shortest, repeat(solution.span[factory], _LANES)))
    store(table.places[row], first, best_place)


@inline
def _longest_path(
    rules: Rules | None, shop: Shop, narrow: NarrowShop, table: Exchanges, head: int, tail: int,
    processing: int, before: int, after: int, onward: Any,
) -> Any:  # fmt: skip
    """The longest path through each new job. The whole numbers say where each table is read."""
    end = path = later = repeat(0, _LANES)
    for machine in range(shop.machines):
        offset = machine * table.spans.shape[1]
        set_up = repeat(narrow.times[np.uint64(head + machine)], _LANES)
        rest = repeat(narrow.times[np.uint64(tail + machine)], _LANES)
        if shop.job_step:
            set_up = set_up + load(table.setup_before, before + offset, _LANES)
            rest = rest + load(table.setup_after, after + offset, _LANES)
        start, duration = max(end, set_up), load(table.processing, processing + offset, _LANES)
        end = start + duration
        if rules is not None:
            if rules.constraint == BLOCKING:  # it frees the machine before when it starts here
                path = max(path, start + later)
            if rules.constraint == NO_WAIT:  # it frees a machine a fixed time before its end
                rest = max(rest, later - duration)
            later = rest
        path = max(path, end + rest)
    return max(path, end + onward)
