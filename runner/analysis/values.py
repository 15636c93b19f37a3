"""Whole and real values as one.

The analysis reads ``value``, ``lower_bound`` and ``trace_makespan``. They stay exact integers
unless some run has a fraction.
"""

import polars as pl

_REALS = {"value": "real_value", "lower_bound": "real_bound", "trace_makespan": "trace_values"}


def solved() -> pl.Expr:
    """Whether a run has a schedule, or a front of them."""
    return pl.any_horizontal(pl.col("value", "real_value", "front").is_not_null())


def with_real_values(runs: pl.DataFrame) -> pl.DataFrame:
    """``runs`` with those three columns as real numbers, if integers cannot hold them all."""
    pairs = {whole: real for whole, real in _REALS.items() if real in runs.columns}
    if not any((runs[r].is_not_null() & runs[w].is_null()).any() for w, r in pairs.items()):
        return runs
    merged = {whole: pl.coalesce(real, whole) for whole, real in pairs.items()}
    return runs.with_columns(
        (
            each.list.eval(denoised(pl.element())) if name == "trace_makespan" else denoised(each)
        ).alias(name)
        for name, each in merged.items()
    ).with_columns(stored=runs.select(pl.struct(*pairs)).to_series())


def denoised(number: pl.Expr) -> pl.Expr:
    """Twelve digits of a fraction, so that sums of the same terms in another order are equal."""
    return pl.when(number % 1 == 0).then(number).otherwise(number.round(12).round_sig_figs(12))


def as_stored(runs: pl.DataFrame) -> pl.DataFrame:
    """The reverse of ``with_real_values``, also for runs that have been cut short since."""
    if "stored" not in runs.columns:
        return runs
    if "budget" not in runs.columns:
        return runs.with_columns(pl.col("stored").struct.unnest())
    numbers, trace = pl.col("value", "lower_bound", "makespan"), pl.col("trace_makespan")
    fits = trace.list.eval(pl.element() % 1 == 0).list.all()
    return runs.with_columns(
        pl.when(numbers % 1 == 0).then(numbers.cast(pl.Int64, strict=False)),
        pl.when(fits).then(trace.cast(pl.List(pl.Int64), strict=False)),
        trace_values=pl.when(~fits).then(trace),
    )
