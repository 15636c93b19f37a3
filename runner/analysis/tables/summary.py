"""The summary: each solver's measure, failures, proofs and time."""

from collections.abc import Iterator, Sequence

import polars as pl

from runner.analysis.factors import grouping
from runner.analysis.methods import version_notes
from runner.analysis.printing.table import (
    Column,
    Table,
    empty_columns,
    natural_order,
    plain_columns,
    settled,
)
from runner.analysis.references import improvements, refuted
from runner.analysis.results import MEANS, Results
from runner.messages import counted


def _columns(results: Results, means: pl.Series) -> list[Column]:
    measure = results.measure.fitted(means)
    return [
        Column("solver", "solver", shown_as="setting"),
        Column("version", "version"),
        Column("time_limit", "limit"),
        Column("at", "at"),
        Column("instances", "instances"),
        Column("runs", "runs"),
        Column("no_schedule", "no schedule"),
        measure.column(),
        measure.column("measure_covers", f"{measure.noun} covers", ""),
        measure.column("common_measure", f"common {measure.heading}"),
        *[Column("value", results.noun, ".3f")] * results.adds_value,
        Column("at_best", "at best %", ".1f"),
        Column("proven", "proven %", ".1f"),
        Column("own_gap", "own gap %", ".3f"),
        Column("certified_gap", "certified gap %", ".3f"),
        *[Column("seconds", "seconds", ".3f")] * (measure.name != "seconds"),
    ]


def summary_table(results: Results, by: Sequence[str] = ()) -> Table:
    """One row for each method in each group of instances, the best first."""
    keys = grouping(results.runs, by)
    cells = results.by_instance(keys)
    rows = settled(_rows(cells, [*keys, *results.budget_key])).join(results.methods, on="method")
    budgets = [pl.col(key).cast(pl.Enum(results.budgets)) for key in results.budget_key]
    means = (results.measure.sign * pl.col(key) for key in ("common_measure", "measure"))
    order = [*natural_order(rows, keys), *budgets, *means, "method"]
    rows = rows.rename({"time_limit_rule": "time_limit"}).sort(order, nulls_last=True)
    rows = rows.with_columns(pl.col("runs").replace(0, None))  # reported values have none
    hidden = _uninformative(rows, results)
    notes = [
        *proofs(results),
        *_notes(results, cells, rows, [*keys, *results.budget_key], hidden),
        *improvements(results.own.runs, results.instances, results.methods),
    ]
    columns = plain_columns(keys)
    columns += [c for c in _columns(results, rows["measure"]) if c.key in rows.columns]
    title = f"{'' if results.measure.is_relative else 'Mean '}{results.measure.noun}"
    return Table("summary", f"{title} on {results.scope}", columns, rows, notes, hidden)


def proofs(results: Results) -> Iterator[str]:
    """How many instances the runs solved to proven optimality, if a solver gave any bound."""
    if results.runs["lower_bound"].is_null().all():
        return
    instances = results.own.runs.group_by("instance_hash").agg(
        here=pl.col("value").min() == pl.col("lower_bound").filter(~refuted()).max(),
        anywhere=(pl.col("value") == pl.col("bound")).any(),
    )
    proven, optimal = instances.select(pl.col("here", "anywhere").sum()).row(0)
    others = f" On {optimal - proven:,} more, a run reached an optimum proven elsewhere."
    yield (
        f"Proven optimal by these runs: {proven:,} of {counted(instances.height, 'instance')}."
        + (others if optimal > proven else "")
    )


def own_reference(results: Results) -> list[str]:
    """A caution if a lone solver has nothing but itself to be measured against."""
    results = results.own
    if results.methods.height == 1 and results.measure.is_scaled:
        caution = (
            "This solver's own fronts are the reference, so its "
            f"{results.measure.noun} does not show how good they are. Add a solver."
        )
        return [caution] * results.fronts.come_only_from(results.runs)
    if (
        results.methods.height != 1
        or results.reference == "bound"
        or not results.measure.is_relative
    ):
        return []
    if results.reference == "best-known" and results.instances["known"].count():
        return []
    least = (
        results.runs.group_by("instance_hash").agg(pl.col("measure").min())["measure"].drop_nulls()
    )
    if least.is_empty() or (least > 0).any():
        return []
    return [
        f"This solver's own best runs are the reference, so its {results.measure.noun} shows "
        "only how much replicas differ. Add a solver or --best-known values."
    ]


def _rows(cells: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    group = ["everything", *keys]
    measured = pl.col("measure").is_not_null()
    # A method without any schedule would leave the others no instance in common.
    rivals = pl.col("method").filter(measured).n_unique().over(group)
    return (
        cells.with_columns(everything=True)
        .with_columns(
            total=pl.col("instance_hash").n_unique().over(group),
            common=measured.sum().over(*dict.fromkeys([*group, "instance_hash"])) == rivals,
        )
        .group_by(*keys, "method")
        .agg(
            pl.col("runs", "no_schedule").sum(),
            pl.col(MEANS).mean(),
            pl.col("total").first(),
            instances=pl.len(),
            covered=measured.sum(),
            common=(pl.col("common") & measured).sum(),
            common_measure=pl.col("measure").filter("common").mean(),
        )
        .with_columns(measure_covers=pl.format("{} of {}", "covered", "total"))
    )


def _uninformative(rows: pl.DataFrame, results: Results) -> set[str]:
    """The columns that would say nothing about these results."""
    hidden = {key for key in ("own_gap", "certified_gap") if rows[key].is_null().all()}
    if not results.measure.follows_value:
        hidden |= {"at_best", "own_gap", "certified_gap"}
    if "own_gap" in hidden:
        hidden |= empty_columns(rows, ["proven"])
    if not version_notes(results.methods):
        hidden.add("version")
    if (rows["covered"] == rows["total"]).all():
        hidden |= {"measure_covers", "common_measure"}
    if not rows["common"].sum():
        hidden.add("common_measure")
    return hidden


def _notes(
    results: Results, cells: pl.DataFrame, rows: pl.DataFrame, keys: Sequence[str], hidden: set[str]
) -> Iterator[str]:
    measure, noun, gap = results.measure, results.noun, results.gap_formula
    metric = measure.noun
    yield from results.explanations
    yield from results.cut_notes
    yield from own_reference(results)
    if "common_measure" not in hidden:
        shared = "instances" if keys else counted(max(rows["common"]), "instance")
        mean = metric if measure.is_relative else "mean"
        yield (
            f"Not every {mean} covers every instance. Compare rows by common {metric}, which "
            f"takes only the {shared} that every solver with {measure.one} has solved."
        )
    elif "measure_covers" not in hidden and rows["covered"].sum():
        yield "These rows cover different instances. To compare some, use --where or --solver."
    if "own_gap" not in hidden:
        yield f"Own gap = {gap}, with the solver's own bound."
    if "certified_gap" not in hidden:
        bounded, total = (results.instances["bound"] != 0).sum(), results.instances.height
        partly = (
            f"; only {bounded:,} of {total:,} instances have one that is not 0"
            if bounded < total
            else ""
        )
        yield f"Certified gap = {gap}, with the best bound from any source{partly}."
    undefined = cells.filter(pl.col("solved") & pl.col("measure").is_null())
    if count := undefined["instance_hash"].n_unique():
        cause = {
            "rpd": f"the reference is 0 or absent, so a {noun} above it has no RPD",
            "rdi": "no lower bound is known, so a value has no RDI",
        }.get(measure.name, f"a solver does not report its {metric}")
        yield f"On {counted(count, 'instance')} {cause} and is left out of the mean."
    yield from version_notes(results.methods)
