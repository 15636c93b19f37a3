"""Adding the missing jobs to a partial schedule."""

from dapfsp.kernels.clock import Alarm, ringing
from dapfsp.kernels.constraints import NO_IDLE, constraint_of
from dapfsp.kernels.decoder import append_arriving
from dapfsp.kernels.jit import inline, kernel
from dapfsp.kernels.shop import NEVER, NONE, Ints, Shop, append, copy, jobs_of
from dapfsp.kernels.solution import Sequences, Timeline, makespan_of
from dapfsp.solvers.search.insertion import insert
from dapfsp.solvers.search.narrow import NarrowShop
from dapfsp.solvers.search.state import AnnealingState, refresh, start_from


@kernel
def fill(
    shop: Shop, narrow: NarrowShop, solution: Timeline, state: AnnealingState, start: Sequences,
    order: Ints, softness: float, cutoff: int, fronts: Ints, alarm: Alarm,
) -> int:  # fmt: skip
    """Insert the missing jobs of the products in ``order``, and give the makespan.

    Gives NEVER, and leaves jobs out, once the makespan passes ``cutoff`` or the time is up.
    """
    start_from(shop, solution, state, start, order)
    missing = state.removed[: _list_missing(shop, solution.sequences, order, state.removed)]
    next_try = 8
    for index in range(len(missing) + 1):
        refresh(shop, narrow, solution, state)
        if makespan_of(solution) > cutoff or ringing(alarm):
            return NEVER
        if index == len(missing):
            break
        if index == next_try and constraint_of(shop.rules) != NO_IDLE:
            next_try *= 2
            if _append_all(shop, solution, state, missing[index:], fronts):
                break
        if not insert(shop, narrow, solution, state, missing[index], softness, float(NEVER)):
            return NEVER  # its end does not fit 16 bits
    return makespan_of(solution)


@inline
def _list_missing(shop: Shop, sequences: Sequences, order: Ints, missing: Ints) -> int:
    placed, count = missing[shop.jobs + 1 :], 0
    placed[:] = 0
    for factory in range(shop.factories):
        for job in sequences.jobs[factory, : sequences.length[factory]]:
            placed[job] = 1
    for product in order:
        for job in jobs_of(shop, product):
            missing[count] = job
            count += 1 - placed[job]
    return count


@inline
def _append_all(
    shop: Shop, solution: Timeline, state: AnnealingState, jobs: Ints, fronts: Ints
) -> bool:
    """Append each job where it ends first, if that leaves the makespan as it is.

    Once the factories are ahead of the assembly machine it does, in linear time. No times are kept.
    """
    sequences, makespan = solution.sequences, makespan_of(solution)
    lengths = state.accepted.length  # borrowed as spare memory
    copy(sequences.length, lengths, shop.factories)
    fronts[:] = 0
    for factory in range(shop.factories):
        previous = NONE
        for job in sequences.jobs[factory, : sequences.length[factory]]:
            append(shop, factory, previous, job, fronts[factory], fronts[factory])
            previous = job
    for job in jobs:
        state.work[0] += (shop.factories + 1) * (shop.machines + 4)
        chosen, earliest = _earliest_factory(shop, sequences, fronts, job)
        if earliest + solution.assembly_left[job] > makespan:
            copy(lengths, sequences.length, shop.factories)
            return False
        _append_to(shop, sequences, fronts, chosen, job)
    return True


@kernel
def keep_and_append(
    shop: Shop, start: Sequences, products: Ints, fronts: Ints, missing: Ints, result: Sequences
) -> None:
    """Make ``result`` hold the jobs of ``products`` and no others.

    Those in ``start`` keep their places. Each other one is appended where it arrives first.
    """
    missing[:], fronts[:], result.length[:] = 0, 0, 0
    for product in products:
        for job in jobs_of(shop, product):
            missing[job] = 1
    for factory in range(shop.factories):
        for job in start.jobs[factory, : start.length[factory]]:
            if missing[job]:
                missing[job] = 0
                _append_to(shop, result, fronts, factory, job)
    for product in products:
        for job in jobs_of(shop, product):
            if missing[job]:
                factory = _earliest_factory(shop, result, fronts, job)[0]
                _append_to(shop, result, fronts, factory, job)


@inline
def _earliest_factory(shop: Shop, sequences: Sequences, fronts: Ints, job: int) -> tuple[int, int]:
    """Where an appended job would arrive first, and when. The last row of ``fronts`` is spare."""
    earliest, chosen = NEVER, 0
    for factory in range(shop.factories):
        previous = _last_job(sequences, factory)
        arrival = append_arriving(shop, factory, previous, job, fronts[factory], fronts[-1])
        if arrival < earliest:
            earliest, chosen = arrival, factory
    return chosen, earliest


@inline
def _append_to(shop: Shop, sequences: Sequences, fronts: Ints, factory: int, job: int) -> None:
    append(shop, factory, _last_job(sequences, factory), job, fronts[factory], fronts[factory])
    sequences.jobs[factory, sequences.length[factory]] = job
    sequences.length[factory] += 1


@inline
def _last_job(sequences: Sequences, factory: int) -> int:
    length = sequences.length[factory]
    return sequences.jobs[factory, length - 1] if length else NONE
