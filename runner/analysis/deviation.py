"""How far a value lies above its reference: the RPD, or the RDI where the best value can be 0."""

import polars as pl

from dapfsp.variants import DUE_DATE_OBJECTIVES

_VALUE, _REFERENCE, _UNIT = pl.col("value"), pl.col("reference"), pl.col("unit")


def uses_rdi() -> pl.Expr:
    """Whether a row's objective is measured by the RDI."""
    return pl.col("objective").is_in(DUE_DATE_OBJECTIVES)


def unit() -> pl.Expr:
    """The difference from an instance's ``reference`` that counts as 100%."""
    return pl.when(uses_rdi()).then(pl.col("worst") - _REFERENCE).otherwise(_REFERENCE)


def deviation(
    value: pl.Expr = _VALUE, reference: pl.Expr = _REFERENCE, unit: pl.Expr = _UNIT
) -> pl.Expr:
    """The RPD or RDI. With a unit of 0, only a value that equals the reference has one."""
    percent = pl.when(unit > 0).then(100 * (value - reference) / unit)
    return pl.when(value == reference).then(0.0).otherwise(percent)
