"""Tukey's intervals with instances as blocks. Two means differ if their intervals are apart."""

from collections.abc import Sequence

import polars as pl

from dapfsp.formats.names import listed
from runner.analysis.factors import grouping, natural_order
from runner.analysis.printing.table import Column, Table, plain_columns, settled
from runner.analysis.results import Results
from runner.analysis.statistics.intervals import tukey_margin
from runner.analysis.statistics.paired import on_common_instances

INTERVAL = (Column("low", "95% from", ".3f"), Column("high", "to", ".3f"))
_METHOD = (
    "The 95% intervals are Tukey's, with instances as blocks: two solvers differ significantly "
    "where their intervals do not overlap."
)


def tukey_table(results: Results, by: Sequence[str] = ()) -> Table:
    """Each method's mean RPD with its interval; with ``by``, in each group of instances."""
    keys = grouping(results.runs, by)
    cells = results.by_instance(keys)
    groups = cells.partition_by(keys) if keys else [cells]
    rows = pl.concat(_intervals(group, keys) for group in groups)
    rows = rows.sort(*natural_order(rows, keys), pl.col("low").is_null(), "deviation", "method")
    rows = rows.with_columns(solver="method", label=pl.col("method").replace(results.labels))
    columns = [
        *plain_columns(keys),
        Column("solver", "solver", shown_as="label"),
        Column("instances", "instances"),
        results.column(),
        *INTERVAL,
    ]
    notes = [*results.explanations, _METHOD]
    if keys:
        notes.append("Each group of instances is analysed on its own.")
    if len(bare := rows.filter(pl.col("low").is_null())["label"].unique().sort()):
        notes.append(
            "An interval needs two solvers that solved the same instances, at least two of them. "
            f"Means without one: {listed(bare)}."
        )
    title = f"Mean {results.metric} with Tukey's intervals{results.qualifier}"
    return Table("tukey", title, columns, rows, notes)


def _intervals(cells: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """Intervals for the ranked methods on their common instances, and bare means for the rest."""
    blocks = on_common_instances(cells)
    others = cells.drop_nulls("deviation").join(blocks, on="method", how="anti")
    parts = [
        part.group_by(*keys, "method")
        .agg(pl.col("deviation").mean(), instances=pl.len())
        .with_columns(margin=pl.lit(margin, pl.Float64))
        for part, margin in ((blocks, tukey_margin(blocks)), (others, None))
    ]
    mean, margin = pl.col("deviation"), pl.col("margin")
    return settled(pl.concat(parts).with_columns(low=mean - margin, high=mean + margin))
