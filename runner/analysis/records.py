"""A paper's appendix: the runs that beat a published or best-known value, with their schedules."""

import textwrap
from collections.abc import Iterator
from typing import Any

import polars as pl

from runner.analysis.factors import natural_order
from runner.analysis.references import uses_published
from runner.analysis.results import Results
from runner.analysis.table import Column, Table, listed, plain_columns, settled
from runner.messages import counted

RECORD_COLUMNS = ("run_id", "replica", "seed", "factory_sequences", "assembly_sequence")

_LINE = 44  # characters of a sequence that fit a row of a printed page
_OPTIMUM = "published optimum"


def records_tables(results: Results) -> list[Table]:
    """Each instance's best run, if it is below the known value; and then any such schedules."""
    rows = _record_runs(results.own)
    columns = [
        *plain_columns(["suite", "instance"]),
        Column("previous", "was"),
        Column("source", "in"),
        Column("value", "now"),
        Column("improvement", "gain %", ".3f"),
        Column("solver", "solver", shown_as="label"),
        Column("seconds", "seconds", ".1f"),
        *plain_columns(RECORD_COLUMNS),
    ]
    hidden = {*RECORD_COLUMNS, *(["suite"] if rows["suite"].n_unique() < 2 else [])}
    title = f"New best solutions on {rows.height:,} of the {results.scope}"
    records = Table("records", title, columns, rows, list(_notes(results, rows)), hidden)
    return [records, _schedules(results, rows, "suite" in hidden)] if rows.height else [records]


def _record_runs(results: Results) -> pl.DataFrame:
    source = (
        pl.when(pl.col("given").is_not_null())
        .then(pl.lit("your file"))
        .when(pl.col("published_optimum").is_not_null())
        .then(pl.lit(_OPTIMUM))
        .when(uses_published())
        .then(pl.lit("published table"))
        .otherwise(pl.lit("best-known table"))
    )
    credit = pl.when(uses_published()).then("credit")
    known = results.instances.select("instance_hash", credit, previous="known", source=source)
    previous = pl.col("previous")
    best = (
        results.runs.join(known, on="instance_hash")
        .filter(pl.col("value") < previous)
        .sort("value", "seconds", "run_id")
        .unique("instance_hash", keep="first")
        .with_columns(
            improvement=100 * (previous - pl.col("value")) / previous,
            solver="method",
            label=pl.col("method").replace(results.labels),
        )
    )
    return settled(best).sort(*natural_order(best, ["suite", "instance"]), "instance_hash")


def _notes(results: Results, rows: pl.DataFrame) -> Iterator[str]:
    if unknown := results.instances["known"].null_count():
        yield f"No value is known for {counted(unknown, 'instance')}. --best-known gives some."
    if rows.is_empty():
        yield "No run is below a published or best-known value."
        return
    yield "Gain = 100 × (was − now) / was. The checker timed each schedule when it was stored."
    if credits := {name for text in rows["credit"].drop_nulls() for name in text.split("; ")}:
        yield (
            f"The published values are from {'; '.join(sorted(credits))}. A later paper may hold "
            "lower ones."
        )
    if len(impossible := rows.filter(source=_OPTIMUM)["instance"]):
        yield f"Error: either the run or the published optimum is wrong on {listed(impossible)}."


def _schedules(results: Results, records: pl.DataFrame, one_suite: bool) -> Table:
    """Long sequences go on over several rows, so that a page can break within them."""
    lines = []
    for run in records.iter_rows(named=True):
        name = run["instance"] if one_suite else f"{run['suite']}/{run['instance']}"
        for stage, sequence in _sequences(run):
            parts = textwrap.wrap(" ".join(map(str, sequence)), _LINE) or ["(no jobs)"]
            lines += [(name, stage, part) for part in parts]
    rows = pl.DataFrame(
        lines, dict.fromkeys(("instance", "stage", "order"), pl.String), orient="row"
    )

    def once(*keys: str) -> pl.Expr:
        starts = pl.any_horizontal(pl.col(key).ne_missing(pl.col(key).shift()) for key in keys)
        return pl.when(starts).then(keys[-1]).otherwise(pl.lit(""))

    rows = rows.with_columns(name=once("instance"), place=once("instance", "stage"))
    columns = [
        Column("instance", "instance", shown_as="name"),
        Column("stage", "stage", shown_as="place"),
        Column("order", "order"),
    ]
    note = "Jobs and products are numbered from 1."
    return Table("schedules", f"Their schedules{results.qualifier}", columns, rows, [note])


def _sequences(run: dict[str, Any]) -> Iterator[tuple[str, list[int]]]:
    for number, jobs in enumerate(run["factory_sequences"] or (), 1):
        yield f"factory {number}", jobs
    if run["assembly_sequence"] and run["products"] > 1:
        yield "assembly", run["assembly_sequence"]
