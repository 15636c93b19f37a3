"""From a product order to job sequences: each product's jobs are appended greedily in turn."""

from typing import NamedTuple

from dapfsp.kernels.clock import Alarm, ringing
from dapfsp.kernels.constraints import postponement, transport_of
from dapfsp.kernels.jit import helper, inline, kernel
from dapfsp.kernels.objectives import priority
from dapfsp.kernels.shop import (
    NEVER,
    NONE,
    Ints,
    Shop,
    append,
    assemble,
    copy,
    ints,
    jobs_of,
    move,
)
from dapfsp.kernels.solution import Sequences, new_sequences

TRIAL = -1  # the spare stage, for trying a product out
_MANY_JOBS = 500  # in one product. Choosing among n jobs takes O(n²), which is then noticeable.


class Decoder(NamedTuple):
    """The state of the factories at each *stage*: after 0, 1, ... P products."""

    least_loaded: bool  # choose the factory by its makespan before the job, not after
    front: Ints  # [stage, factory, machine]
    last: Ints  # [stage, factory]
    free: Ints  # [stage]: when the assembly machine is free
    sequences: Sequences
    waiting: Ints
    end: Ints  # [job, factory]: when it would arrive if it were appended there
    scratch: Ints
    hurry: Alarm  # once it rings, the jobs of a large product are taken as they come


def new_decoder(
    shop: Shop, least_loaded: bool = False, hurry: Alarm | None = None, orders: int = 1
) -> Decoder:
    """Working memory for decoding, with room for the stages of so many ``orders``."""
    stages = orders * shop.products + 2
    return Decoder(
        least_loaded,
        ints(stages, shop.factories, shop.front_size),
        ints(stages, shop.factories, fill=NONE),
        ints(stages),
        new_sequences(shop),
        ints(shop.jobs),
        ints(shop.jobs, shop.factories),
        ints(shop.front_size),
        ints(1) if hurry is None else hurry,
    )


@helper
def copy_stage(decoder: Decoder, source: int, target: int) -> None:
    """Make the factories of stage ``target`` equal those of ``source``."""
    for factory in range(decoder.front.shape[1]):
        decoder.last[target, factory] = decoder.last[source, factory]
        copy(decoder.front[source, factory], decoder.front[target, factory], len(decoder.scratch))


@helper
def produce(shop: Shop, decoder: Decoder, stage: int, product: int) -> int:
    """Append a product's jobs at ``stage``, by their ``priority``, and give when it is ready.

    Ties go to the lower job, then to the lower factory. A trial leaves the sequences alone. Under
    no-idle, later jobs may yet delay the product.
    """
    front, last, waiting = decoder.front[stage], decoder.last[stage], decoder.waiting
    members = jobs_of(shop, product)
    copy(members, waiting, len(members))
    ready = 0
    changed = range(shop.factories)
    for count in range(len(members), 0, -1):
        candidates = count
        if len(members) > _MANY_JOBS and ringing(decoder.hurry):
            candidates, changed = 1, range(shop.factories)
        for factory in changed:
            for job in waiting[:candidates]:
                end = append_arriving(
                    shop, factory, last[factory], job, front[factory], decoder.scratch
                )
                decoder.end[job, factory] = end
        index, factory = _first_pair(shop, decoder, front, candidates)
        job = waiting[index]
        move(waiting, index, count - 1)
        ready = max(
            ready,
            append_arriving(shop, factory, last[factory], job, front[factory], front[factory]),
        )
        last[factory] = job
        changed = range(factory, factory + 1)
        if stage != TRIAL:
            decoder.sequences.jobs[factory, decoder.sequences.length[factory]] = job
            decoder.sequences.length[factory] += 1
    return ready


@inline
def append_arriving(
    shop: Shop, factory: int, previous: int, job: int, front: Ints, after: Ints
) -> int:
    """As ``append``, but give when the job would reach assembly if it stayed the last."""
    end = append(shop, factory, previous, job, front, after)
    return end + postponement(shop.rules, after) + transport_of(shop.rules, factory, job)


@helper
def _first_pair(shop: Shop, decoder: Decoder, front: Ints, count: int) -> tuple[int, int]:
    idlest, now = 0, NEVER
    if decoder.least_loaded or shop.objective is not None:
        for factory in range(len(front)):
            free = front[factory, -1] + postponement(shop.rules, front[factory])
            if free < now:
                idlest, now = factory, free
    factories = range(idlest, idlest + 1) if decoder.least_loaded else range(len(front))
    least, pair = NEVER, (0, factories.start)
    for index in range(count):
        job = decoder.waiting[index]
        ends = decoder.end[job]
        for factory in factories:
            rank = priority(shop.objective, True, job, ends[factory], now)
            if rank < least:
                least, pair = rank, (index, factory)
    return pair


@helper
def _decode_stage(shop: Shop, decoder: Decoder, order: Ints, stage: int) -> None:
    copy_stage(decoder, stage, stage + 1)
    ready = produce(shop, decoder, stage + 1, order[stage])
    previous = order[stage - 1] if stage else NONE
    decoder.free[stage + 1] = assemble(shop, previous, order[stage], ready, decoder.free[stage])


@kernel
def decode(shop: Shop, decoder: Decoder, order: Ints) -> int:
    """Decode ``order`` into ``decoder.sequences``, keeping every stage.

    Gives the makespan, except under no-idle.
    """
    decoder.sequences.length[:] = 0
    for stage in range(shop.products):
        _decode_stage(shop, decoder, order, stage)
    return decoder.free[shop.products]


@kernel
def earliest_order(shop: Shop, decoder: Decoder, order: Ints, by_ready: bool, alarm: Alarm) -> None:
    """Sort ``order``: next comes the product with the best ``priority`` when assembled or ready."""
    decoder.sequences.length[:] = 0
    for stage in range(shop.products - 1):  # the last product is the only one left
        if ringing(alarm):
            return
        previous, free = order[stage - 1] if stage else NONE, decoder.free[stage]
        least, chosen = NEVER, stage
        for index in range(stage, shop.products):
            product = order[index]
            unhindered = assemble(shop, previous, product, 0, free)
            if by_ready or priority(shop.objective, False, product, unhindered, free) < least:
                copy_stage(decoder, stage, TRIAL)
                ready = produce(shop, decoder, TRIAL, product)
                time = ready if by_ready else assemble(shop, previous, product, ready, free)
                rank = priority(shop.objective, False, product, time, free)
                if rank < least:
                    least, chosen = rank, index
        move(order, chosen, stage)
        _decode_stage(shop, decoder, order, stage)
