"""The RPD table."""

from collections.abc import Iterator, Sequence

import polars as pl

from runner.analysis.factors import grouping, natural_order
from runner.analysis.methods import version_notes
from runner.analysis.references import improvements, refuted
from runner.analysis.results import Results
from runner.analysis.table import Column, Table, empty_columns, plain_columns, settled
from runner.messages import counted

COLUMNS = (
    Column("solver", "solver", shown_as="setting"),
    Column("version", "version"),
    Column("time_limit", "limit"),
    Column("at", "at"),
    Column("instances", "instances"),
    Column("runs", "runs"),
    Column("no_schedule", "no schedule"),
    Column("rpd", "RPD %", ".3f"),
    Column("rpd_covers", "RPD covers"),
    Column("common_rpd", "common RPD %", ".3f"),
    Column("at_best", "at best %", ".1f"),
    Column("proven", "proven %", ".1f"),
    Column("own_gap", "own gap %", ".3f"),
    Column("certified_gap", "certified gap %", ".3f"),
    Column("seconds", "seconds", ".3f"),
)


def summary_table(results: Results, by: Sequence[str] = ()) -> Table:
    """One row for each method in each group of instances, the best first."""
    keys = grouping(results.runs, by)
    cells = results.by_instance(keys)
    rows = settled(_rows(cells, [*keys, *results.budget_key])).join(results.methods, on="method")
    budgets = [pl.col(key).cast(pl.Enum(results.budgets)) for key in results.budget_key]
    order = [*natural_order(rows, keys), *budgets, "common_rpd", "rpd", "method"]
    rows = rows.rename({"time_limit_rule": "time_limit"}).sort(order, nulls_last=True)
    hidden = _uninformative(rows, results)
    notes = [
        *proofs(results),
        *_notes(results, cells, rows, [*keys, *results.budget_key], hidden),
        *improvements(results.runs, results.instances),
    ]
    columns = [*plain_columns(keys), *(column for column in COLUMNS if column.key in rows.columns)]
    return Table("summary", f"RPD on {results.scope}", columns, rows, notes, hidden)


def proofs(results: Results) -> Iterator[str]:
    """How many instances the runs solved to proven optimality, if a solver gave any bound."""
    if results.runs["lower_bound"].is_null().all():
        return
    instances = results.runs.group_by("instance_hash").agg(
        here=pl.col("makespan").min() == pl.col("lower_bound").filter(~refuted()).max(),
        anywhere=(pl.col("certified_gap") == 0).any(),
    )
    proven, optimal = instances.select(pl.col("here", "anywhere").sum()).row(0)
    others = f" On {optimal - proven:,} more, a run reached an optimum proven elsewhere."
    yield (
        f"Proven optimal by these runs: {proven:,} of {counted(instances.height, 'instance')}."
        + (others if optimal > proven else "")
    )


def own_reference(results: Results) -> list[str]:
    """A caution if a lone solver has nothing but itself to be measured against."""
    if results.methods.height != 1 or results.reference == "bound":
        return []
    if results.reference == "best-known" and results.instances["known"].count():
        return []
    least = results.runs.group_by("instance_hash").agg(pl.col("rpd").min())["rpd"].drop_nulls()
    if least.is_empty() or (least > 0).any():
        return []
    return [
        "This solver's own best runs are the reference, so its RPD shows only how much replicas "
        "differ. Add a solver or --best-known values."
    ]


def _rows(cells: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    group = ["everything", *keys]
    has_rpd = pl.col("rpd").is_not_null()
    # A method without any schedule would leave the others no instance in common.
    algorithms = pl.col("method").filter(has_rpd).n_unique().over(group)
    return (
        cells.with_columns(everything=True)
        .with_columns(
            total=pl.col("instance_hash").n_unique().over(group),
            common=has_rpd.sum().over(*dict.fromkeys([*group, "instance_hash"])) == algorithms,
        )
        .group_by(*keys, "method")
        .agg(
            pl.col("runs", "no_schedule").sum(),
            pl.col("rpd", "at_best", "proven", "own_gap", "certified_gap", "seconds").mean(),
            pl.col("total").first(),
            instances=pl.len(),
            covered=has_rpd.sum(),
            common=(pl.col("common") & has_rpd).sum(),
            common_rpd=pl.col("rpd").filter("common").mean(),
        )
        .with_columns(rpd_covers=pl.format("{} of {}", "covered", "total"))
    )


def _uninformative(rows: pl.DataFrame, results: Results) -> set[str]:
    hidden = {key for key in ("own_gap", "certified_gap") if rows[key].is_null().all()}
    if "own_gap" in hidden:
        hidden |= empty_columns(rows, ["proven"])
    if not version_notes(results.methods):
        hidden.add("version")
    if (rows["covered"] == rows["total"]).all():
        hidden |= {"rpd_covers", "common_rpd"}
    if not rows["common"].sum():
        hidden.add("common_rpd")
    return hidden


def _notes(
    results: Results, cells: pl.DataFrame, rows: pl.DataFrame, keys: Sequence[str], hidden: set[str]
) -> Iterator[str]:
    yield results.definition
    yield from results.cut_notes
    yield from own_reference(results)
    if "common_rpd" not in hidden:
        shared = "instances" if keys else counted(max(rows["common"]), "instance")
        yield (
            "Not every RPD covers every instance. Compare rows by common RPD, which takes only "
            f"the {shared} that every solver with an RPD has solved."
        )
    elif "rpd_covers" not in hidden and rows["covered"].sum():
        yield "These rows cover different instances. To compare some, use --where or --solver."
    if "own_gap" not in hidden:
        yield "Own gap = 100 × (makespan − bound) / makespan, with the solver's own bound."
    if "certified_gap" not in hidden:
        bounded, total = results.instances["bound"].count(), results.instances.height
        partly = f"; only {bounded:,} of {total:,} instances have one" if bounded < total else ""
        yield (
            "Certified gap = 100 × (makespan − bound) / makespan, with the best bound from any "
            f"source{partly}."
        )
    undefined = cells.filter(pl.col("makespan").is_not_null() & pl.col("rpd").is_null())
    if count := undefined["instance_hash"].n_unique():
        yield (
            f"On {counted(count, 'instance')} the reference is 0 or absent, so a makespan above "
            "it has no RPD and is left out of the mean."
        )
    yield from version_notes(results.methods)
