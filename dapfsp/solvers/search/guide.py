"""How the one-ended beam search judges a partial schedule.

The score is the sum of four terms:

1. For each factory, a weighted mean of the times at which its machines are free.
2. A price for each job that is still to be placed, which stands for the time that it will take.
3. A price on what is already lost: the assembly setups for the makespan, or the jobs' costs.
4. The variance of the factories' means, which keeps them level.

For the makespan the score estimates the sum of the factories' final spans, and the machines are in
reversed order. For a sum it estimates the final value, divided by the number of jobs that a factory
has yet to get.
"""

from typing import NamedTuple

import numpy as np

from dapfsp.kernels.constraints import BLOCKING, BUFFERS, NO_IDLE, NO_WAIT
from dapfsp.kernels.shop import Shop
from dapfsp.kernels.vectors import Reals
from dapfsp.solvers.search.beam import whole_vectors


class Tuning(NamedTuple):
    """The constants of a guide. They were tuned on generated instances outside the suites."""

    early_tilt: float  # how much more the first machines weigh at the start
    late_tilt: float  # and the last machines at the end
    job_price: float  # for each unit of processing; above 1, long jobs go first
    tilt: float = 0  # how much more the last machines weigh throughout
    skew: float = 0  # how much dearer processing on the last machines is
    present_share: float = 0.5  # how much the present depth's weights add to a job's price
    paid_price: float = 0.17  # the weight of the third term
    taper: float = 0  # how much the job price rises from the first depth to the last
    curve: float = 0  # for a sum: how much cheaper a unit is in a long job


_FOR_MAKESPAN = {
    BUFFERS: Tuning(early_tilt=0.3, late_tilt=2.7, job_price=1.35),
    BLOCKING: Tuning(
        early_tilt=0.37, late_tilt=0.96, job_price=1.21, tilt=0.11, skew=0.03,
        present_share=0.1, paid_price=0.09, taper=-0.27,
    ),
    NO_WAIT: Tuning(
        early_tilt=0.07, late_tilt=0.87, job_price=1.29, tilt=0.2, skew=-0.59,
        present_share=0.4, paid_price=0.07, taper=0.42,
    ),
    NO_IDLE: Tuning(
        early_tilt=0.13, late_tilt=5.44, job_price=1.61, tilt=3.0, skew=1.38,
        present_share=-1.09, paid_price=0.61, taper=1.22,
    ),
}  # fmt: skip
_FOR_BLOCKING_LINE = Tuning(
    early_tilt=0.27, late_tilt=1.65, job_price=0.98, tilt=-0.39, skew=0.42,
    present_share=-0.23, paid_price=0.17, taper=1.79,
)  # fmt: skip
_FOR_SUMS = {
    BUFFERS: Tuning(
        early_tilt=0.74, late_tilt=0.89, job_price=0.94, tilt=-0.35, skew=-0.22,
        present_share=-0.3, paid_price=1.44, taper=0.18,
    ),
    BLOCKING: Tuning(
        early_tilt=0.35, late_tilt=3.1, job_price=0.42, tilt=-0.3, skew=0.31,
        present_share=1.02, paid_price=0.52, taper=-0.62, curve=-0.14,
    ),
    NO_WAIT: Tuning(
        early_tilt=-0.23, late_tilt=2.23, job_price=0.15, tilt=-0.28, skew=-1.05,
        present_share=-0.05, paid_price=0.97, taper=-0.29, curve=-0.07,
    ),
}  # fmt: skip
_FACTORY_CHOICE = 0.17  # the lower, the more a job is priced by its best factory
_ASSEMBLY_PRICE = 0.07  # puts off products that take long to assemble
_UNEVENNESS = 0.17


class Guide(NamedTuple):
    """The weights and prices at each depth of the beam."""

    machine_weights: Reals  # [depth, machine]
    features: Reals  # [machine, then assembly or the square of the length][job]
    price_weights: Reals  # [depth, feature]
    paid_price: Reals  # [depth]
    unevenness: Reals  # [depth]
    later_end: Reals  # [depth]: when a job that still waits is likely to end


def make_guide(shop: Shop, typical_processing: float, operation: float) -> Guide:
    """The guide for this instance. A typical ``operation`` includes its setup."""
    jobs, machines, factories = shop.jobs, shop.machines, shop.factories
    mean = max(0.1, typical_processing)
    done = np.arange(1, jobs + 1)[:, None] / jobs
    placed, left = done * jobs / factories, (1 - done) * jobs / factories + 0.5
    tunings = _FOR_SUMS if shop.objective else _FOR_MAKESPAN
    tuned = tunings.get(shop.constraint, tunings[BUFFERS])
    if shop.constraint == BLOCKING and shop.products == factories == 1 and not shop.objective:
        tuned = _FOR_BLOCKING_LINE
    tilt = tuned.late_tilt * machines**0.2 / left**1.5 - tuned.early_tilt * machines / (placed + 2)
    along = np.linspace(0, 1, machines)
    exponents = (tilt + tuned.tilt) * along
    weights = np.exp(exponents - exponents.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    # A job that waits will be weighed as the later depths weigh it.
    later = weights[::-1].cumsum(axis=0)[::-1] / np.arange(jobs, 0, -1)[:, None]
    by_machine = later + (weights - 1 / machines) * tuned.present_share
    by_machine += tuned.skew * (along - along.mean()) / machines
    by_machine *= tuned.job_price + tuned.taper * (done - 0.5)

    features = np.zeros((machines + 1, whole_vectors(jobs)))
    processing = _likely_processing(shop, _FACTORY_CHOICE * mean)
    features[:-1, :jobs] = processing.T
    if shop.objective:
        features[-1, :jobs] = (processing.mean(axis=1) - mean) ** 2 * machines**0.5 / mean
        by_last_feature = np.full_like(done, -tuned.curve)
        paid_price = tuned.paid_price / (left[:, 0] * max(0.1, shop.objective.weight.mean()))
    else:
        features[-1, :jobs] = (shop.assembly / np.diff(shop.first_member))[shop.product]
        by_last_feature = np.full_like(done, -_ASSEMBLY_PRICE * factories)
        paid_price = tuned.paid_price * factories * (1.5 - done[:, 0])
    tables = (
        weights,
        features,
        np.hstack([by_machine, by_last_feature]),
        paid_price,
        _UNEVENNESS / mean / left[:, 0] ** 1.5,
        operation * (machines + placed + left / 2)[:, 0],
    )
    return Guide(*(np.ascontiguousarray(table, np.float32) for table in tables))


def _likely_processing(shop: Shop, softness: float) -> Reals:
    """``[job][machine]``: the mean over the factories, in which a job's fast ones count more."""
    times = shop.processing_tables
    times = times if shop.objective else times[:, :, ::-1]
    means = times.mean(axis=2, keepdims=True)
    odds = np.exp((means.min(axis=0) - means) * shop.machines**0.5 / softness)
    return (times * odds).sum(axis=0) / odds.sum(axis=0)
