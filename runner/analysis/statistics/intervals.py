"""The 95% intervals of means, and how far two means must be apart to differ."""

from functools import cache
from math import inf, sqrt

import polars as pl
from scipy import stats

from runner.analysis.printing.table import settled
from runner.analysis.statistics.paired import ALPHA

Span = tuple[float, float]


def with_interval(means: pl.DataFrame, margin: pl.Expr, span: Span) -> pl.DataFrame:
    """With ``low`` and ``high`` around the mean ``measure``, as far as its ``span`` allows."""
    mean = pl.col("measure")
    low, high = (end.clip(*span) for end in (mean - margin, mean + margin))
    return settled(means.with_columns(low=low, high=high))


def student_intervals(groups: pl.DataFrame, key: str, span: Span) -> pl.DataFrame:
    """For each value of ``key``, the mean ``measure`` and its interval."""
    column = pl.col("measure")
    means = groups.group_by(key).agg(column.mean(), count=column.count(), spread=column.std())
    quantile = pl.Series(stats.t.ppf(1 - ALPHA / 2, means["count"].to_numpy() - 1.0))
    margin = (pl.col("spread") * quantile / pl.col("count").sqrt()).fill_nan(None)
    return with_interval(means, margin, span)


def difference_interval(differences: pl.Series, span: Span) -> tuple[float | None, ...]:
    """The mean difference of a measure with this ``span``, and the ends of its interval, if any."""
    rows = pl.DataFrame({"measure": differences.sort()})  # so that the last digit is repeatable
    widest = span[1] - span[0]
    means = student_intervals(rows.with_columns(all=True), "all", (-widest, widest))
    return means.select("measure", "low", "high").row(0) if rows.height else (None, None, None)


def tukey_margin(blocks: pl.DataFrame) -> float | None:
    """Half the width of Tukey's intervals. ``blocks`` has every method on every instance."""
    solvers, instances = blocks["method"].n_unique(), blocks["instance_hash"].n_unique()
    if solvers < 2 or instances < 2:
        return None
    y = pl.col("measure")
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
