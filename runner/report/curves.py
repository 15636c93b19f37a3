"""The step functions that the report draws."""

import numpy as np
import polars as pl

from runner.analysis.budgets import with_traces
from runner.analysis.measures import Measure

# A clock can read 0, which a logarithmic axis cannot show.
SHORTEST_SECONDS = 1e-5
_MOST_POINTS = 400


def profile(values: pl.Series) -> tuple[np.ndarray, np.ndarray]:
    """Each distinct value, and the percentage of all values at or below it. Nulls never count."""
    steps, counts = np.unique(values.drop_nulls().to_numpy(), return_counts=True)
    return steps, 100 * counts.cumsum() / len(values)


def in_percent_of_budget(runs: pl.DataFrame) -> pl.DataFrame:
    """``runs`` with their times in percent of their instance's budget.

    The budget is the same for every solver, so that their curves share one clock.
    """
    limit = pl.col("budget" if "budget" in runs.columns else "time_limit")
    longest = pl.coalesce(limit.max(), pl.col("seconds").max()).over("instance_hash")
    scale = pl.col("scale")
    return runs.with_columns(scale=100 / longest.clip(lower_bound=SHORTEST_SECONDS)).with_columns(
        pl.col("seconds") * scale, pl.col("trace_seconds") * scale
    )


def capped(measure: Measure) -> pl.Expr:
    """The measure, with the RDI up to 100: an early value can be far beyond the worst final one."""
    beyond = pl.col("value") > pl.col("reference") + pl.col("unit")
    return pl.when(beyond, measure.name == "rdi").then(100.0).otherwise(measure.formula)


def convergence(runs: pl.DataFrame, height: pl.Expr) -> tuple[np.ndarray, np.ndarray]:
    """Times, and the mean ``height`` of the best value from then on, for one method's runs.

    It starts once every run has a schedule: a mean over only the quick ones would flatter.
    """
    points = (
        with_traces(runs)
        .with_row_index("run")
        .select(
            "run",
            "reference",
            "unit",
            time="trace_seconds",
            value="trace_makespan",
            weight=1 / (pl.len().over("instance_hash") * pl.col("instance_hash").n_unique()),
        )
        .explode("time", "value")
        .with_columns(pl.col("time").fill_null(0).clip(SHORTEST_SECONDS), height=height)
        .drop_nulls("height")
        .sort("time", maintain_order=True)
        .with_columns(best=pl.col("height").cum_min().over("run"))
    )
    change = pl.col("best") - pl.col("best").shift(fill_value=0).over("run")
    curve = (
        points.with_columns(mean=(change * pl.col("weight")).cum_sum().round(10))
        .filter(pl.col("time") >= pl.col("time").min().over("run").max())
        .unique("time", keep="last", maintain_order=True)
    )
    return curve["time"].to_numpy(), curve["mean"].to_numpy()


def thinned(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Few enough of a monotone curve's points to keep a page small, with both its ends."""
    if len(x) <= _MOST_POINTS:
        return x, y
    height = np.sign(y) * np.log1p(10 * abs(y))
    progress = abs(height - height[0]) / (np.ptp(height) or 1) + np.linspace(0, 1, len(x))
    kept = np.unique(np.searchsorted(progress, np.linspace(0, progress[-1], _MOST_POINTS)))
    return x[kept], y[kept]
