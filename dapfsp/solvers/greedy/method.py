"""The constructive heuristics."""

import numpy as np

from dapfsp.instance import Instance
from dapfsp.kernels.clock import Clock
from dapfsp.kernels.decoder import decode, earliest_order, new_decoder
from dapfsp.kernels.shop import shop_of
from dapfsp.result import Result


def solve(
    instance: Instance, *, seed: int, time_limit: float | None, order: str, rule: str
) -> Result:
    """Build one schedule, product by product."""
    with Clock(time_limit) as clock:
        shop = shop_of(instance)
        decoder = new_decoder(shop, least_loaded=rule == "before")
        products = np.arange(shop.products)
        earliest_order(shop, decoder, products, order == "ready", clock.alarm)
        makespan = decode(shop, decoder, products)
    # Under no-idle the decoder's makespan can be too low, so a variant's is left to the checker.
    return Result(decoder.sequences.schedule(products), None if shop.rules else makespan)


def warm_up(tiny: Instance) -> None:
    """Run every kernel once."""
    solve(tiny, seed=0, time_limit=None, order="assembly", rule="after")
