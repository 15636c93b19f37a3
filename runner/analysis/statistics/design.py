"""A factorial design: its observations, and how its factors' levels are combined."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from math import prod

import polars as pl

from runner.analysis.printing.table import natural_order


@dataclass(frozen=True)
class Design:
    """The observations of a factorial design, in the order in which they were run.

    ``data`` has the response in ``y``, and the level of factor ``i`` in ``f{i}``. ``repeated``
    holds the numbers of the factors whose levels are all tried on each of several instances. The
    instances are then blocks.
    """

    factors: Sequence[str]
    response: str
    data: pl.DataFrame
    repeated: frozenset[int]
    notes: Sequence[str]

    @property
    def columns(self) -> list[str]:
        """The factors' columns in ``data``."""
        return [f"f{number}" for number in range(len(self.factors))]

    def levels(self, column: str) -> list[str]:
        """A factor's levels, in their natural order."""
        distinct = self.data.select(column).unique()
        return distinct.sort(natural_order(distinct, [column]))[column].to_list()

    @property
    def is_full(self) -> bool:
        """Whether every combination of levels was tried."""
        cells = prod(len(self.levels(column)) for column in self.columns)
        return self.data.select(self.columns).n_unique() == cells

    @property
    def is_array(self) -> bool:
        """Whether the levels form an orthogonal array that is less than the full grid."""
        return not self.is_full and self.entangled() is None

    def entangled(self) -> tuple[str, str] | None:
        """Two factors whose effects cannot be told apart by their levels' means, if there are any.

        In a full grid or an orthogonal array, each level of one factor meets the levels of another
        in the same proportions, and so there are none.
        """
        cells, count = self.data.select(self.columns).unique(), pl.len().cast(pl.Int64)
        for (one, a), (other, b) in combinations(zip(self.factors, self.columns, strict=True), 2):
            even = count.over(a, b) * cells.height == count.over(a) * count.over(b)
            if not cells.select(even.all()).item():
                return one, other
        return None
