"""Product reinsertion, which finds the best move while decoding few of them.

A move leaves the products before it as they are. From there on, the assembly machine has a known
amount of work, which bounds the makespan. Moves are decoded in the order of that bound, each only
until it cannot win. A *stage* is the state of the factories after some number of products.
"""

import numpy as np

from dapfsp.kernels.clock import Alarm, Clock, ringing
from dapfsp.kernels.decoder import Decoder, copy_stage, decode, produce
from dapfsp.kernels.jit import helper, inline, kernel
from dapfsp.kernels.shop import NONE, Ints, Shop, assemble, assembly_step, ints, move

ORDERS = 3  # whose stages the decoder holds: the present one, the best move's and the next move's


def reinsert(
    shop: Shop, decoder: Decoder, order: Ints, interval: int, max_moves: int, clock: Clock
) -> int:
    """Improve ``order`` in place, leave it decoded, and give its makespan."""
    clock.record(decode(shop, decoder, order))
    room = shop.products * len(range(0, shop.products, interval))
    moves, bounds = ints(room), ints(room)
    met: dict[bytes, int] = {}
    for step in range(max_moves):
        if (earlier := met.setdefault(order.tobytes(), step)) < step:
            # Moves that gain nothing have led in a circle, so the last order is known.
            last = earlier + (max_moves - step) % (step - earlier)
            order[:] = np.frombuffer(list(met)[last], order.dtype)
            break
        count = _promising_moves(shop, decoder, order, interval, moves, bounds)
        ranks = bounds[:count].argsort()
        if not _make_best_move(shop, decoder, order, moves[ranks], bounds[ranks], clock.alarm):
            break
        clock.record(int(decoder.free[shop.products]))
    return decode(shop, decoder, order)


@inline
def _link(shop: Shop, order: Ints, before: int, after: int) -> int:
    """The assembly setup between the products at two positions; none past the end."""
    if after >= len(order):
        return 0
    return shop.assembly_setup[(order[before] if before >= 0 else NONE) + 1, order[after]]


@kernel
def _promising_moves(
    shop: Shop, decoder: Decoder, order: Ints, interval: int, moves: Ints, bounds: Ints
) -> int:
    """List the moves, as ``source * P + target``, whose bound is no worse than the makespan."""
    products = shop.products
    unhindered = decoder.waiting  # the makespan if assembly never idled from a stage on
    work = 0
    for stage in range(products - 1, -1, -1):
        work += assembly_step(shop, order[stage - 1] if stage else NONE, order[stage])
        unhindered[stage] = decoder.free[stage] + work
    count = 0
    for source in range(products):
        removal = _link(shop, order, source - 1, source + 1)
        removal -= _link(shop, order, source - 1, source) + _link(shop, order, source, source + 1)
        for target in range(0, products, interval):
            before = target if target > source else target - 1
            insertion = _link(shop, order, before, source) + _link(shop, order, source, before + 1)
            insertion -= _link(shop, order, before, before + 1)
            bound = unhindered[min(source, target)] + removal + insertion
            if target != source and bound <= decoder.free[products]:
                moves[count], bounds[count] = source * products + target, bound
                count += 1
    return count


@kernel
def _make_best_move(
    shop: Shop, decoder: Decoder, order: Ints, moves: Ints, bounds: Ints, alarm: Alarm
) -> bool:
    """Make the best move if it is no worse. Of equal ones, the first in the scan wins.

    The decoder's stages are then those of the new order, but its sequences are not.
    """
    products = shop.products
    best, best_move = decoder.free[products], products * products
    kept, spare = 2 * products, products  # what is added to the number of a move's stage
    for index in range(len(moves)):
        if bounds[index] > best or ringing(alarm):
            break
        limit = best if moves[index] < best_move else best - 1
        source, target = divmod(moves[index], products)
        move(order, source, target)
        first = min(source, target)
        makespan = _decode_from(shop, decoder, order, first, spare, bounds[index], limit)
        move(order, target, source)
        if makespan <= limit:
            best, best_move, kept, spare = makespan, moves[index], spare, kept
    if best_move == products * products:
        return False
    source, target = divmod(best_move, products)
    move(order, source, target)
    for stage in range(min(source, target) + 1, products + 1):
        copy_stage(decoder, kept + stage, stage)
        decoder.free[stage] = decoder.free[kept + stage]
    return True


@helper
def _decode_from(
    shop: Shop, decoder: Decoder, order: Ints, first: int, offset: int, bound: int, limit: int
) -> int:
    """Give the makespan, or some value above ``limit`` if it is above that.

    The makespan is ``bound`` plus all the assembly machine's idle time from stage ``first`` on.
    The new stages are stored ``offset`` places further on.
    """
    before = first
    decoder.sequences.length[:] = 0
    for stage in range(first, shop.products):
        if bound > limit:
            break
        previous, product = order[stage - 1] if stage else NONE, order[stage]
        after, free = offset + stage + 1, decoder.free[before]
        copy_stage(decoder, before, after)
        end = assemble(shop, previous, product, produce(shop, decoder, after, product), free)
        bound += end - free - assembly_step(shop, previous, product)
        decoder.free[after], before = end, after
    return bound
