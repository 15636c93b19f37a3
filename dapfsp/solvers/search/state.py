"""The solution that the annealing works on: changing it, timing it, and taking a step back."""

from typing import NamedTuple

from numba.extending import register_jitable

from dapfsp.kernels.constraints import NO_IDLE, constraint_of, transport_of
from dapfsp.kernels.jit import helper, inline
from dapfsp.kernels.objectives import Objective
from dapfsp.kernels.rng import Stream, stream
from dapfsp.kernels.shop import NEVER, Ints, Shop, copy, ints
from dapfsp.kernels.solution import (
    Sequences,
    Timeline,
    arrival_of,
    copy_sequences,
    new_sequences,
    put,
    retime,
    set_order,
    take,
)
from dapfsp.solvers.search.narrow import NarrowShop, copy_times, locate, retime_narrow

# ``marks`` has a row for each factory. It says how many heads (from the first job) and tails (from
# the last) are up to date, whether any is not, whether this step has changed the factory, and what
# its span was before the step.
_HEADS, _TAILS, _STALE, _CHANGED, _SPAN = range(5)


class AnnealingState(NamedTuple):
    """What the annealing keeps beside its solution."""

    rng: Stream
    work: Ints  # one value: all work so far
    accepted: Sequences  # as they were before this step
    marks: Ints  # [factory, 5]
    removed: Ints  # the jobs to put back; ``fill`` also uses its second half


def new_state(shop: Shop, seed: int) -> AnnealingState:
    """Working memory for one run."""
    marks = ints(shop.factories, 5)
    removed = ints(2 * shop.jobs + 1)
    return AnnealingState(stream(seed), ints(1), new_sequences(shop), marks, removed)


@register_jitable
def work_per_job(machines: int, lanes: int) -> int:
    """The work of timing one job on all machines."""
    return 2 + lanes // 12 if lanes else 4 + machines


@inline
def _outdate(marks: Ints, factory: int, heads: int, tails: int) -> None:
    marks[factory, _HEADS] = min(marks[factory, _HEADS], heads)
    marks[factory, _TAILS] = min(marks[factory, _TAILS], tails)
    marks[factory, _STALE] = marks[factory, _CHANGED] = 1


@inline
def remove_at(sequences: Sequences, state: AnnealingState, factory: int, position: int) -> int:
    """Take out and give the job at ``position``."""
    _outdate(state.marks, factory, position, sequences.length[factory] - 1 - position)
    return take(sequences, factory, position)


@inline
def insert_at(
    sequences: Sequences, state: AnnealingState, factory: int, position: int, job: int
) -> None:
    """Put ``job`` at ``position``."""
    _outdate(state.marks, factory, position, sequences.length[factory] - position)
    put(sequences, factory, position, job)


@inline
def adopt_order(shop: Shop, solution: Timeline, state: AnnealingState, order: Ints) -> None:
    """Assemble the products in ``order`` from now on, which puts all tails out of date."""
    set_order(shop, solution, order)
    state.work[0] += 2 * shop.jobs
    outdate_tails(state)


@inline
def outdate_tails(state: AnnealingState) -> None:
    """Note that ``assembly_left`` has changed."""
    for factory in range(len(state.marks)):
        _outdate(state.marks, factory, NEVER, 0)


@inline
def start_from(
    shop: Shop, solution: Timeline, state: AnnealingState, sequences: Sequences, order: Ints
) -> None:
    """Make ``solution`` hold these sequences and this order."""
    copy_sequences(sequences, solution.sequences)
    state.marks[:] = 0
    adopt_order(shop, solution, state, order)


@helper
def refresh(shop: Shop, narrow: NarrowShop, solution: Timeline, state: AnnealingState) -> None:
    """Bring every factory's times up to date."""
    marks = state.marks
    for factory in range(shop.factories):
        if marks[factory, _STALE]:
            heads, tails = marks[factory, _HEADS], marks[factory, _TAILS]
            timed = _retime(shop.objective, shop, narrow, solution, factory, heads, tails)
            state.work[0] += 20 + timed * work_per_job(shop.machines, narrow.lanes)
            marks[factory, _HEADS] = marks[factory, _TAILS] = solution.sequences.length[factory]
            marks[factory, _STALE] = 0


@inline
def _retime(
    objective: Objective | None, shop: Shop, narrow: NarrowShop, solution: Timeline, factory: int,
    heads: int, tails: int,
) -> int:  # fmt: skip
    """Recompute all but the first ``heads`` and the last ``tails``. Give how many that was."""
    length = solution.sequences.length[factory]
    if objective is not None:
        # A sum needs the tails only under no-idle.
        tails = tails if constraint_of(shop.rules) == NO_IDLE else length
        retime(shop, solution, factory, heads, length - 1 - tails)
    elif narrow.lanes:
        at = locate(shop, narrow, factory, solution.sequences.jobs[factory], length)
        left = solution.assembly_left
        solution.span[factory] = retime_narrow(shop.rules, narrow, at, left, heads, tails)
    else:
        # If no tail is up to date, the product order may be new. That changes ``span_until``, which
        # is computed with the heads, so those start from the first job too.
        retime(shop, solution, factory, heads if tails else 0, length - 1 - tails)
    return 2 * length - heads - tails


@inline
def end_step(narrow: NarrowShop, solution: Timeline, state: AnnealingState, accept: bool) -> None:
    """Keep what the step changed, whose times must be up to date, or take it back."""
    marks, current = state.marks, solution.sequences
    source, target = (current, state.accepted) if accept else (state.accepted, current)
    for factory in range(len(marks)):
        if marks[factory, _CHANGED]:
            length = target.length[factory] = source.length[factory]
            copy(source.jobs[factory], target.jobs[factory], length)
            if accept:
                marks[factory, _SPAN] = solution.span[factory]
            solution.span[factory] = marks[factory, _SPAN]
            copy_times(narrow, factory, length, accept)
            # Only narrow times have a copy to go back to. Others are computed again when needed.
            valid = accept or narrow.lanes > 0
            marks[factory, _HEADS] = marks[factory, _TAILS] = length * valid
            marks[factory, _STALE], marks[factory, _CHANGED] = not valid, 0
            state.work[0] += 20 + length


@inline
def arrival_at(
    shop: Shop, narrow: NarrowShop, solution: Timeline, factory: int, position: int
) -> int:
    """When the job at ``position`` reaches assembly."""
    job = solution.sequences.jobs[factory, position]
    if narrow.lanes:
        end = narrow.times[(2 * factory * narrow.rows + position + 2) * narrow.lanes - 1]
        return end + transport_of(shop.rules, factory, job)
    return arrival_of(shop, solution, factory, job)
