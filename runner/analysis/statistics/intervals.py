"""The 95% intervals of means, and how far two means must be apart to differ."""

from functools import cache
from math import inf, sqrt

import polars as pl
from scipy import stats

from runner.analysis.printing.table import settled
from runner.analysis.statistics.paired import ALPHA


def student_intervals(groups: pl.DataFrame, key: str) -> pl.DataFrame:
    """For each value of ``key``, the mean ``deviation`` and its interval, ``low`` to ``high``."""
    column = pl.col("deviation")
    means = groups.group_by(key).agg(column.mean(), count=column.count(), spread=column.std())
    quantile = pl.Series(stats.t.ppf(1 - ALPHA / 2, means["count"].to_numpy() - 1.0))
    margin = (pl.col("spread") * quantile / pl.col("count").sqrt()).fill_nan(None)
    return settled(means.with_columns(low=column - margin, high=column + margin))


def student_interval(values: pl.Series) -> tuple[float | None, ...]:
    """The mean of ``values``, and the ends of its interval. An interval needs two values."""
    rows = pl.DataFrame({"deviation": values.sort()})  # so that the last digit is repeatable
    means = student_intervals(rows.with_columns(all=True), "all")
    return means.select("deviation", "low", "high").row(0) if len(values) else (None, None, None)


def tukey_margin(blocks: pl.DataFrame) -> float | None:
    """Half the width of Tukey's intervals. ``blocks`` has every method on every instance."""
    solvers, instances = blocks["method"].n_unique(), blocks["instance_hash"].n_unique()
    if solvers < 2 or instances < 2:
        return None
    y = pl.col("deviation")
    residual = y - y.mean().over("method") - y.mean().over("instance_hash") + y.mean()
    df = (solvers - 1) * (instances - 1)
    variance = blocks.select((residual**2).sum()).item() / df
    return _studentised_range(solvers, df) / 2 * sqrt(variance / instances)


def nemenyi_difference(solvers: int, instances: int) -> float:
    """How far two mean ranks must be apart to differ by Nemenyi's test."""
    return _studentised_range(solvers, inf) * sqrt(solvers * (solvers + 1) / (12 * instances))


@cache
def _studentised_range(means: int, df: float) -> float:
    return float(stats.studentized_range.ppf(1 - ALPHA, means, df))
