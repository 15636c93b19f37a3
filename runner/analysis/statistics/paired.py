"""Two solvers on the same instances: the signed-rank test, and how many instances it needs."""

from math import ceil, floor, log2
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy import stats

ALPHA = 0.05
POWER = 0.8
# A solver is ranked only if it solved about as many instances as any other: failing must not pay.
LEAST_COVERAGE = 0.9
# Up to so many unequal instances p is exact: if their differences all differ in size, and if not.
MOST_EXACT = 50
MOST_EXACT_WITH_TIES = 13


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
    """The test of A's RPD less B's on each instance. Ties are dropped."""
    values = differences.round(10).to_numpy()
    unequal = values[values != 0]
    wins, ties = int((unequal < 0).sum()), len(values) - len(unequal)
    if not len(unequal):
        return SignedRanks(0, ties, 0, 1.0, 0.0)
    ranks = stats.rankdata(abs(unequal))
    z = float(np.sign(unequal) @ ranks / np.linalg.norm(ranks))
    method: Any = "approx"
    if len(unequal) <= MOST_EXACT and len(set(ranks)) == len(ranks):
        method = "exact"
    elif len(unequal) <= MOST_EXACT_WITH_TIES:
        method = stats.PermutationMethod(n_resamples=2**MOST_EXACT_WITH_TIES)  # every pattern
    p = float(stats.wilcoxon(unequal, method=method).pvalue)
    return SignedRanks(wins, ties, len(unequal) - wins, p, z, method == "approx")


def least_unequal(tests: int = 1) -> int:
    """The fewest unequal instances on which a p, corrected for ``tests``, can be significant."""
    # The least p on n instances is 2 / 2**n.
    return floor(log2(2 * tests / ALPHA)) + 1


def widely_solved(cells: pl.DataFrame) -> pl.DataFrame:
    """Of means by instance, those with an RPD of the methods that solved enough to be ranked."""
    coverage = pl.len().over("method")
    return cells.drop_nulls("deviation").filter(coverage >= LEAST_COVERAGE * coverage.max())


def contest(cells: pl.DataFrame) -> pl.DataFrame:
    """The ranked methods' means on the instances that all of them solved."""
    solved_by_all = pl.len().over("instance_hash") == pl.col("method").n_unique()
    return widely_solved(cells).filter(solved_by_all)
