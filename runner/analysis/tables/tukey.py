"""Tukey's intervals with instances as blocks. Two means differ if their intervals are apart."""

from collections.abc import Sequence

import polars as pl

from dapfsp.formats.names import listed
from runner.analysis.factors import grouping
from runner.analysis.printing.table import Column, Table, natural_order, plain_columns
from runner.analysis.results import Results
from runner.analysis.statistics.intervals import Span, tukey_margin, with_interval
from runner.analysis.statistics.paired import on_common_instances

_METHOD = (
    "The 95% intervals are Tukey's, with instances as blocks: two solvers differ significantly "
    "where their intervals do not overlap."
)


def interval_columns(results: Results) -> list[Column]:
    """The two ends of an interval of the measure."""
    style = results.measure.style
    return [Column("low", "95% from", style), Column("high", "to", style)]


def tukey_table(results: Results, by: Sequence[str] = ()) -> Table:
    """Each method's mean with its interval; with ``by``, in each group of instances."""
    keys = grouping(results.runs, by)
    cells = results.by_instance(keys)
    groups = cells.partition_by(keys) if keys else [cells]
    rows = pl.concat(_intervals(group, keys, results.measure.span) for group in groups)
    loss = results.measure.sign * pl.col("measure")
    rows = rows.sort(*natural_order(rows, keys), pl.col("low").is_null(), loss, "method")
    rows = rows.with_columns(solver="method", label=pl.col("method").replace(results.labels))
    columns = [
        *plain_columns(keys),
        Column("solver", "solver", shown_as="label"),
        Column("instances", "instances"),
        results.measure.column(),
        *interval_columns(results),
    ]
    notes = [*results.explanations, _METHOD]
    if keys:
        notes.append("Each group of instances is analysed on its own.")
    if len(bare := rows.filter(pl.col("low").is_null())["label"].unique().sort()):
        notes.append(
            "An interval needs two solvers that solved the same instances, at least two of them. "
            f"Means without one: {listed(bare)}."
        )
    title = f"Mean {results.measure.noun} with Tukey's intervals{results.qualifier}"
    return Table("tukey", title, columns, rows, notes)


def _intervals(cells: pl.DataFrame, keys: Sequence[str], span: Span) -> pl.DataFrame:
    """Intervals for the ranked methods on their common instances, and bare means for the rest."""
    blocks = on_common_instances(cells)
    others = cells.drop_nulls("measure").join(blocks, on="method", how="anti")
    parts = [
        part.group_by(*keys, "method")
        .agg(pl.col("measure").mean(), instances=pl.len())
        .with_columns(margin=pl.lit(margin, pl.Float64))
        for part, margin in ((blocks, tukey_margin(blocks)), (others, None))
    ]
    return with_interval(pl.concat(parts), pl.col("margin"), span)
