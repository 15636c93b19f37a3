"""How the backward beam search judges a partial schedule.

The score estimates the sum of the factories' final spans. It adds a weighted mean of each
factory's front, a price for each job still to place, a price on the assembly setups so far, and
the variance of the factories. Machines are in reversed order, as the beam sees them.
"""

from typing import NamedTuple

import numpy as np

from dapfsp.kernels.shop import Shop
from dapfsp.solvers.search.beam import whole_vectors
from dapfsp.solvers.search.vectors import Reals

# Tuned on generated instances outside the suites
_EARLY_TILT = 0.3  # how much more the first machines weigh at the start
_LATE_TILT = 2.7  # and the last machines at the end
_JOB_PRICE = 1.35  # for each unit of processing; above 1, long jobs go first
_FACTORY_CHOICE = 0.17  # the lower, the more a job is priced by its best factory
_SETUP_PRICE = 0.17
_ASSEMBLY_PRICE = 0.07  # puts off products that take long to assemble
_UNEVENNESS = 0.17


class Guide(NamedTuple):
    """The weights and prices at each depth of the beam."""

    machine_weights: Reals  # [depth, machine]
    features: Reals  # [machine, then assembly][job]
    price_weights: Reals  # [depth, feature]
    setup_price: Reals  # [depth]
    unevenness: Reals  # [depth]


def make_guide(shop: Shop) -> Guide:
    """The guide for this instance."""
    jobs, machines, factories = shop.jobs, shop.machines, shop.factories
    unit = max(0.1, float(shop.processing.mean()))
    done = np.arange(1, jobs + 1)[:, None] / jobs
    placed, left = done * jobs / factories, (1 - done) * jobs / factories + 0.5
    tilt = _LATE_TILT * machines**0.2 / left**1.5 - _EARLY_TILT * machines / (placed + 2)
    exponents = tilt * np.linspace(0, 1, machines)
    weights = np.exp(exponents - exponents.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    # A job that waits will be weighed as the later depths weigh it.
    later = weights[::-1].cumsum(axis=0)[::-1] / np.arange(jobs, 0, -1)[:, None]
    by_machine = _JOB_PRICE * (later + (weights - 1 / machines) / 2)
    by_assembly = np.full_like(done, -_ASSEMBLY_PRICE * factories)

    features = np.zeros((machines + 1, whole_vectors(jobs)))
    features[:-1, :jobs] = _likely_processing(shop, _FACTORY_CHOICE * unit).T
    features[-1, :jobs] = (shop.assembly / np.diff(shop.first_member))[shop.product]
    tables = (
        weights,
        features,
        np.hstack([by_machine, by_assembly]),
        _SETUP_PRICE * factories * (1.5 - done[:, 0]),
        _UNEVENNESS / unit / left[:, 0] ** 1.5,
    )
    return Guide(*(np.ascontiguousarray(table, np.float32) for table in tables))


def _likely_processing(shop: Shop, softness: float) -> Reals:
    """``[job][machine]``: the mean over the factories, in which a job's fast ones count more."""
    times = shop.processing.reshape(-1, shop.jobs, shop.machines)[:, :, ::-1]
    means = times.mean(axis=2, keepdims=True)
    odds = np.exp((means.min(axis=0) - means) * shop.machines**0.5 / softness)
    return (times * odds).sum(axis=0) / odds.sum(axis=0)
