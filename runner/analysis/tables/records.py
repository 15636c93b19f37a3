"""A paper's appendix: the runs that beat a published or best-known value, with their schedules."""

import textwrap
from collections.abc import Iterator
from typing import Any

import polars as pl

from dapfsp.errors import InputError
from dapfsp.formats.names import listed
from runner.analysis.budgets import SOLUTION_COLUMNS, checked
from runner.analysis.measures import deviation
from runner.analysis.printing.table import (
    Column,
    Table,
    natural_order,
    plain_columns,
    settled,
    spell,
)
from runner.analysis.references import effort_note
from runner.analysis.results import Results
from runner.messages import counted

# `with_record_solutions` adds the column `solutions`.
RECORD_COLUMNS = ("run_id", "replica", "seed", "factory_sequences", "assembly_sequence")

_ONLY_EXPORTED = (*RECORD_COLUMNS, "solutions", "reached_by", "previous_cpu_seconds")
_LINE = 44  # characters of a sequence that fit a row of a printed page
_IS_RECORD = pl.col("value") < pl.col("previous")
# Where a known value can be from. Of equal values, the first is credited.
_SOURCES = {
    "published_optimum": "published optimum",
    "published": "published table",
    "given": "supplied table",
    "packaged": "best-known table",
}


def records_tables(results: Results) -> list[Table]:
    """Each instance's best run, if it is below every known value; and then any such schedules."""
    if results.has_fronts:
        raise InputError("records needs runs with one objective: a front has no value to beat")
    rows = _candidates(results.own).filter(_IS_RECORD)
    unused = SOLUTION_COLUMNS[:2] if results.variant["problem"] else SOLUTION_COLUMNS[2:]
    columns = [
        *plain_columns(["suite", "instance"]),
        Column("previous", "was"),
        Column("source", "in"),
        Column("value", "now"),
        Column("improvement", "gain %", ".3f"),
        Column("solver", "solver", shown_as="label"),
        Column("seconds", "seconds", ".1f"),
        *plain_columns(key for key in _ONLY_EXPORTED if key not in unused),
    ]
    hidden = {*_ONLY_EXPORTED, *(["suite"] if rows["suite"].n_unique() < 2 else [])}
    title = f"New best solutions on {rows.height:,} of the {results.scope}"
    records = Table("records", title, columns, rows, list(_notes(results, rows)), hidden)
    return [records, _schedules(results, rows, "suite" in hidden)] if rows.height else [records]


def false_records(results: Results) -> Iterator[str]:
    """A warning for each best run that beats one known value, but not the least of them."""
    for row in _candidates(results.own).filter(~_IS_RECORD).iter_rows(named=True):
        relation = "only equals" if row["value"] == row["previous"] else "is worse than"
        beaten = "published" if row["given"] is None else "given"
        value, known, previous = (spell(row[key]) for key in ("value", beaten, "previous"))
        yield (
            f"no record on {row['suite']}/{row['instance']}{results.qualifier}: {value} is "
            f"below the {_SOURCES[beaten]} ({known}), but {relation} the {row['source']} "
            f"({previous})."
        )


def _candidates(results: Results) -> pl.DataFrame:
    """Each instance's quickest best run, if it is below ``known``, with the least known value."""
    previous, value = pl.col("least_known"), pl.col("value")
    source = pl.coalesce(
        pl.when(pl.col(key) == previous).then(pl.lit(words)) for key, words in _SOURCES.items()
    )
    known = results.instances.select(
        *("instance_hash", "known", "least_known", "search_seconds", *_SOURCES),
        credit=pl.when(pl.col("published") == previous).then("credit"),
        source=source,
    )

    def every(name: pl.Expr) -> pl.Expr:
        return name.unique(maintain_order=True).str.join(", ").over("instance_hash")

    best = (
        checked(results.runs)
        .join(known, on="instance_hash")
        .filter(value < pl.col("known"), value == value.min().over("instance_hash"))
        .sort("seconds", "run_id", nulls_last=True)
        .with_columns(
            previous=previous,
            previous_cpu_seconds=pl.when(pl.col("packaged") == previous).then("search_seconds"),
            improvement=deviation(previous, value, previous.abs()),
            solver="method",
            reached_by=every(pl.col("method")),
            label=every(pl.col("method").replace(results.labels)),
        )
        .unique("instance_hash", keep="first")
    )
    return settled(best).sort(*natural_order(best, ["suite", "instance"]), "instance_hash")


def _notes(results: Results, rows: pl.DataFrame) -> Iterator[str]:
    if unknown := results.instances["known"].null_count():
        yield f"No value is known for {counted(unknown, 'instance')}. --best-known gives some."
    warnings = [f"Warning: {warning}" for warning in false_records(results)]
    yield from warnings
    if rows.is_empty():
        yield f"No run is below {'the least' if warnings else 'a'} published or best-known value."
        return
    was = "|was|" if (rows["previous"] < 0).any() else "was"
    yield f"Gain = 100 × (was − now) / {was}. The checker timed each schedule when it was stored."
    yield from effort_note(rows)
    if (rows["reached_by"] != rows["solver"]).any():
        yield (
            "Where several solvers reached the value, all are named. The seconds and the schedule "
            "are those of the first, whose run was the shortest."
        )
    if credits := {name for text in rows["credit"].drop_nulls() for name in text.split("; ")}:
        yield (
            f"The published values are from {'; '.join(sorted(credits))}. A later paper may hold "
            "lower ones."
        )
    if len(impossible := rows.drop_nulls("published_optimum")["instance"]):
        yield f"Error: either the run or the published optimum is wrong on {listed(impossible)}."


def _schedules(results: Results, records: pl.DataFrame, one_suite: bool) -> Table:
    """Long sequences go on over several rows, so that a page can break within them."""
    lines = []
    for run in records.iter_rows(named=True):
        name = run["instance"] if one_suite else f"{run['suite']}/{run['instance']}"
        for stage, text in _sequences(run):
            parts = textwrap.wrap(text, _LINE) or ["(no jobs)"]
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
    notes = [] if results.variant["problem"] else ["Jobs and products are numbered from 1."]
    return Table("schedules", f"Their schedules{results.qualifier}", columns, rows, notes)


def _sequences(run: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield from (("solution", text) for text in run["solutions"] or ())
    for number, jobs in enumerate(run["factory_sequences"] or (), 1):
        yield f"factory {number}", " ".join(map(str, jobs))
    if run["assembly_sequence"] and run["products"] > 1:
        yield "assembly", " ".join(map(str, run["assembly_sequence"]))
