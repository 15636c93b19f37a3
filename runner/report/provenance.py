"""The report's tables about the runs themselves: bounds, failures, settings and machines."""

import json

import polars as pl

from dapfsp.formats.names import listed
from runner.analysis.budgets import TRACE_COLUMNS
from runner.analysis.printing.table import Column, Table, plain_columns, settled
from runner.analysis.results import Results
from runner.analysis.tables.records import RECORD_COLUMNS

REPORT_COLUMNS = (
    "status",
    "error",
    "base_seed",
    *TRACE_COLUMNS,
    "peak_memory",
    "host",
    "versions",
    *RECORD_COLUMNS,
)
MOST_CAUSES = 50

_SOLVER = Column("solver", "solver", shown_as="label")


def gaps_table(results: Results) -> Table:
    """By number of jobs, how near the best of the chosen runs is to the best bound."""
    gap = pl.col("certified_gap")
    rows = (
        results.own.runs.group_by("instance_hash")
        .agg(pl.first("jobs"), gap.min(), is_optimal=(pl.col("value") == pl.col("bound")).any())
        .group_by("jobs")
        .agg(
            instances=pl.len(),
            bounded=gap.count(),
            optimal=pl.sum("is_optimal"),
            mean_gap=gap.mean(),
            greatest_gap=gap.max(),
        )
        .sort("jobs")
    )
    columns = [
        *plain_columns(["jobs", "instances"]),
        Column("bounded", "with schedule and bound"),
        Column("optimal", "proven optimal"),
        Column("mean_gap", "mean gap %", ".3f"),
        Column("greatest_gap", "greatest gap %", ".3f"),
    ]
    note = f"Gap = {results.gap_formula}. A bound of 0 counts as none."
    return Table(
        "gaps", "The best schedule found against the best bound", columns, settled(rows), [note]
    )


def failures_table(results: Results) -> Table:
    """The runs without a schedule, by cause."""
    cause = pl.col("error").str.strip_chars().str.head(400)
    rows = (
        results.runs.filter(~pl.col("solved"))
        .group_by("status", solver="method", cause=cause)
        .agg(runs=pl.len(), example=pl.col("instance").min())
        .with_columns(label=pl.col("solver").replace(results.labels))
        .sort("runs", "solver", "status", "cause", descending=[True, False, False, False])
    )
    notes = []
    if rows.height > MOST_CAUSES:
        notes.append(
            f"The {MOST_CAUSES} commonest of {rows.height:,} causes; runner query has all."
        )
    columns = [_SOLVER, *plain_columns(["status", "runs", "example", "cause"])]
    return Table("failures", "Runs without a schedule", columns, rows.head(MOST_CAUSES), notes)


def solvers_table(results: Results) -> Table:
    """What each method's name stands for."""
    rows = (
        results.runs.group_by(solver="method")
        .agg(
            version=pl.col("solver_version").first(),
            time_limit=pl.col("time_limit_rule").first(),
            runs=pl.len(),
            base_seeds=pl.col("base_seed").unique().sort().cast(pl.String).str.join(", "),
            peak_mb=pl.col("peak_memory").max() / 1e6,
            options=pl.col("options").first(),
        )
        .with_columns(label=pl.col("solver").replace(results.labels))
        .sort("solver")
    )
    columns = [
        _SOLVER,
        Column("version", "version"),
        Column("time_limit", "limit"),
        Column("runs", "runs"),
        Column("base_seeds", "base seeds"),
        Column("peak_mb", "peak MB", ".0f"),
        Column("options", "options"),
    ]
    return Table("solvers", "Solvers", columns, rows)


def machines_table(results: Results) -> Table:
    """Where and when the runs were made, for each set of package versions."""
    moment = "%Y-%m-%d %H:%M"
    rows = (
        results.runs.group_by("versions")
        .agg(
            hosts=pl.col("host").drop_nulls().unique().sort(),
            runs=pl.len(),
            first=pl.col("started_at").min().dt.strftime(moment),
            last=pl.col("started_at").max().dt.strftime(moment),
        )
        .sort("first")
    )
    packages = [json.loads(text or "{}").items() for text in rows["versions"]]
    rows = rows.with_columns(
        hosts=pl.Series([listed(hosts) for hosts in rows["hosts"]]),
        versions=pl.Series([", ".join(f"{n} {v}" for n, v in each) for each in packages]),
    )
    columns = [
        *plain_columns(["hosts", "runs"]),
        Column("first", "first run (UTC)"),
        Column("last", "last run"),
        Column("versions", "packages"),
    ]
    return Table("machines", "Machines and packages", columns, rows)
