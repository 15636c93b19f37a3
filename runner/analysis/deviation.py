"""How far a value lies above its reference: the RPD, or the RDI where the best value can be 0."""

import polars as pl

from dapfsp.variants import DUE_DATE_OBJECTIVES

_VALUE, _REFERENCE, _UNIT = pl.col("value"), pl.col("reference"), pl.col("unit")


def uses_rdi() -> pl.Expr:
    """Whether a row's objective is measured by the RDI."""
    return pl.col("objective").is_in(DUE_DATE_OBJECTIVES)


def with_range(instances: pl.DataFrame, shown: pl.DataFrame) -> pl.DataFrame:
    """The instances of the ``shown`` rows, with the difference that counts as 100% as ``unit``.

    An RDI's range takes in every value that is shown, since a reported one, or a run that was cut
    short, can lie beyond all the whole runs.
    """
    ends = shown.group_by("instance_hash").agg(lowest=_VALUE.min(), highest=_VALUE.max())
    lacks_bound = _REFERENCE.is_null() & pl.col("found").is_not_null()  # with --reference bound
    best = pl.when(~lacks_bound).then(pl.min_horizontal(_REFERENCE, "lowest"))
    return (
        instances.join(ends, on="instance_hash")
        .with_columns(
            reference=pl.when(uses_rdi()).then(best).otherwise(_REFERENCE),
            worst=pl.max_horizontal("worst", "highest"),
        )
        .with_columns(
            unit=pl.when(uses_rdi()).then(pl.col("worst") - _REFERENCE).otherwise(_REFERENCE)
        )
    )


def deviation(
    value: pl.Expr = _VALUE, reference: pl.Expr = _REFERENCE, unit: pl.Expr = _UNIT
) -> pl.Expr:
    """The RPD or RDI. With a unit of 0, only a value that equals the reference has one."""
    percent = pl.when(unit > 0).then(100 * (value - reference) / unit)
    return pl.when(value == reference).then(0.0).otherwise(percent)
