"""Two solvers on the same instances: the signed-rank test, and how many instances it needs."""

from collections.abc import Sequence
from math import ceil, floor, log2
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import stats

ALPHA = 0.05
POWER = 0.8
# A solver is ranked only if it solved about as many instances as any other: failing must not pay.
LEAST_COVERAGE = 0.9
# p is exact if two solvers differ on at most this many instances. The work grows with the cube of
# their number, and a float cannot count more than 2**1023 patterns of signs.
MOST_EXACT = 1000


class SignedRanks(NamedTuple):
    """Wilcoxon's two-sided test of A against B. ``z`` is negative if the ranks favour A."""

    wins: int
    ties: int
    losses: int
    p: float
    z: float
    approximate: bool = False

    @property
    def too_few(self) -> bool:
        """Whether not even a win on every unequal instance would have been significant."""
        return self.wins + self.losses < least_unequal()

    def instances_needed(self) -> int:
        """About how many instances like these would show A's lead. The ranks must favour A."""
        unequal = self.wins + self.losses
        growth = least_unequal() / unequal
        if self.losses:  # z grows with the root of the sample's size
            wanted = stats.norm.isf(ALPHA / 2) + stats.norm.ppf(POWER)
            growth = max(growth, (wanted / self.z) ** 2)
        return ceil(round(growth * (unequal + self.ties), 6))


def signed_ranks(differences: pl.Series) -> SignedRanks:
    """Wilcoxon's test of the differences A − B, one for each instance. Zeros are dropped."""
    values = differences.round(10).to_numpy()
    unequal = values[values != 0]
    wins, ties = int((unequal < 0).sum()), len(values) - len(unequal)
    if not len(unequal):
        return SignedRanks(0, ties, 0, 1.0, 0.0)
    # Equal differences share their mean rank, which may end in a half. Scaling changes no p.
    ranks = (2 * stats.rankdata(abs(unequal))).astype(np.int64)
    ranks //= np.gcd.reduce(ranks)
    total, spread = int(ranks[unequal > 0].sum() - ranks[unequal < 0].sum()), np.linalg.norm(ranks)
    if approximate := len(ranks) > MOST_EXACT:
        tail = stats.norm.sf((abs(total) - 1) / spread)  # the totals are 2 apart
    else:
        tail = _share_of_subsets(ranks, at_most=(ranks.sum() - abs(total)) // 2)
    p, z = min(1.0, 2 * float(tail)), float(total / spread)
    return SignedRanks(wins, ties, len(unequal) - wins, p, z, approximate)


def _share_of_subsets(ranks: NDArray[np.int64], at_most: int) -> float:
    """The share of all subsets of ``ranks`` whose sum is ``at_most``. SciPy's allows no ties."""
    counts = np.zeros(at_most + 1)  # of the subsets so far, by their sum
    counts[0], reach = 1, 0
    for rank in np.sort(ranks[ranks <= at_most]):
        reach = min(reach + rank, at_most)
        counts[rank : reach + 1] += counts[: reach + 1 - rank]
    return counts.sum() / 2.0 ** len(ranks)


def holm(ps: Sequence[float]) -> list[float]:
    """Holm's correction. Statsmodels' own is slow to import, and collects garbage on each call."""
    order = np.argsort(ps)
    corrected = np.maximum.accumulate(np.take(ps, order) * np.arange(len(ps), 0, -1)).clip(max=1)
    return corrected[np.argsort(order)].tolist()


def least_unequal(tests: int = 1) -> int:
    """The fewest unequal instances on which a p, corrected for ``tests``, can be significant."""
    # The least p on n instances is 2 / 2**n.
    return floor(log2(2 * tests / ALPHA)) + 1


def widely_solved(cells: pl.DataFrame) -> pl.DataFrame:
    """The rows of ``by_instance`` with a measure, for methods that have enough to be ranked."""
    coverage = pl.len().over("method")
    return cells.drop_nulls("measure").filter(coverage >= LEAST_COVERAGE * coverage.max())


def on_common_instances(cells: pl.DataFrame) -> pl.DataFrame:
    """The rows of ``widely_solved`` for the instances that all those methods solved."""
    solved_by_all = pl.len().over("instance_hash") == pl.col("method").n_unique()
    return widely_solved(cells).filter(solved_by_all)
