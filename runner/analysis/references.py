"""What each instance is measured against: its best value and its best unrefuted bound."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from dapfsp.benchmarks import best_known, published
from dapfsp.formats.names import listed
from runner.analysis.budgets import checked
from runner.analysis.factors import APART
from runner.analysis.printing.table import spell
from runner.analysis.values import denoised
from runner.messages import counted

_GIVEN, _PUBLISHED = pl.col("given"), pl.col("published")
_PUBLISHED_TABLE = "the published table"


def references(runs: pl.DataFrame, given: Mapping[str, float] | None = None) -> pl.DataFrame:
    """One row an instance content. ``given`` holds the user's best-known values, by hash.

    ``found`` and ``worst`` are the least and the greatest value in ``runs``, and ``packaged`` is
    that of our best-known table. ``known`` is the user's value, or else the published one, or else
    the packaged one, and ``least_known`` is the least of those three. ``least`` is the lesser of
    that and ``found``, and ``bound`` is the greatest lower bound that is not above it.
    """
    given = given or {}
    kind = pl.Float64 if any(isinstance(value, float) for value in given.values()) else pl.Int64
    own = pl.DataFrame([*given.items()], {"instance_hash": pl.String, "given": kind}, orient="row")
    instances = (
        runs.group_by("instance_hash")
        .agg(
            pl.col("suite", "instance", *APART, "variant").first(),
            found=pl.col("value").min(),
            worst=pl.col("value").max(),
            quick=pl.col("quick_bound").max(),
        )
        .join(_packaged(), on="instance_hash", how="left")
        .join(_published(), on="instance_hash", how="left")
        .join(own.with_columns(denoised(_GIVEN)), on="instance_hash", how="left")
        .with_columns(
            known=pl.coalesce("given", "published", "packaged"),
            least_known=pl.min_horizontal("given", "published", "packaged"),
        )
        .with_columns(least=pl.min_horizontal("found", "least_known"))
    )
    bounds = (
        _claimed_bounds(runs, instances)
        .filter(~refuted())
        .group_by("instance_hash")
        .agg(bound=pl.col("lower_bound").max())
    )
    return instances.join(bounds, on="instance_hash", how="left")


def uses_published() -> pl.Expr:
    """Whether an instance's best-known reference is its published value."""
    return _PUBLISHED.is_not_null() & _GIVEN.is_null()


# For each choice of reference, its value in a row of `references`. A published value stays
# the reference even if a run beats it, or else the RPD would not compare with a paper's.
REFERENCES = {
    "best-known": pl.when(uses_published())
    .then("published")
    .otherwise(pl.min_horizontal("found", "known")),
    "run": pl.col("found"),
    "bound": pl.col("bound"),
}


def reference_in_words(reference: str, instances: pl.DataFrame, noun: str) -> str:
    """What the reference is on these instances, where a value is called ``noun``."""
    if reference == "bound":
        return "the greatest lower bound from any source"
    found = f"the least {noun} in these results"
    if reference == "run":
        return found
    public = instances.filter(uses_published())
    credits = sorted({name for names in public["credit"].unique() for name in names.split("; ")})
    others = instances.filter(~uses_published(), pl.col("given").is_null())
    counts = {
        f"the published {noun} (from {'; '.join(credits)})": public.height,
        f"{found} and your best-known file": instances["given"].count(),
        f"{found} and the best-known table": others["known"].count(),
        found: others["known"].null_count(),
    }
    used = {words: count for words, count in counts.items() if count}
    if len(used) == 1:
        return next(iter(used))
    return ", and ".join(f"{words} on {counted(n, 'instance')}" for words, n in used.items())


def refuted() -> pl.Expr:
    """Whether a row's bound is above a schedule of its instance."""
    return (pl.col("lower_bound") > pl.col("least")).fill_null(False)


def conflicts(runs: pl.DataFrame, instances: pl.DataFrame) -> list[str]:
    """One line for each source and instance whose bound is refuted."""
    claims = (
        _claimed_bounds(runs, instances)
        .filter(refuted())
        .sort("suite", "instance", "solver", "lower_bound")
        .unique(["instance_hash", "solver"], keep="last", maintain_order=True)
    )
    return list(map(_conflict, claims.iter_rows(named=True)))


def _claimed_bounds(runs: pl.DataFrame, instances: pl.DataFrame) -> pl.DataFrame:
    """Every lower bound, with who claims it as ``solver`` and with its instance's row."""
    tables = {
        "the best-known table": "packaged_bound",
        _PUBLISHED_TABLE: "published_optimum",
        "the quick bound": "quick",
    }
    claims = [
        instances.select("instance_hash", solver=pl.lit(table), lower_bound=column)
        for table, column in tables.items()
    ]
    every = pl.concat(
        [runs.select(claims[0].columns), *claims], how="vertical_relaxed"
    ).drop_nulls()
    return every.join(instances, on="instance_hash")


def _conflict(row: Mapping[str, Any]) -> str:
    has = "takes" if row["objective"] == "makespan" else "has the value"
    witnesses = {
        "found": f"a verified schedule {has}",
        "packaged": f"the best-known schedule {has}",
        "published": f"{_PUBLISHED_TABLE} gives",
        "given": "your best-known file gives",
    }
    witness = next(words for key, words in witnesses.items() if row[key] == row["least"])
    place, bound = f"{row['suite']}/{row['instance']}", spell(row["lower_bound"])
    if row["variant"] != "makespan":
        place += f" ({row['variant']})"
    witness += f" {spell(row['least'])}"
    if row["solver"] == _PUBLISHED_TABLE:
        return (
            f"the published optimum of {place} is proven to be {bound}, but {witness}, "
            "so one of the two is an error"
        )
    return f"{row['solver']} claims lower bound {bound} for {place}, but {witness}"


def improvements(
    runs: pl.DataFrame, instances: pl.DataFrame, methods: pl.DataFrame, *, listing: bool = True
) -> Iterator[str]:
    """An announcement for each table of values that some of the runs beat."""
    # A name that the user chose stands for its settings, as it does in the tables.
    names = {
        solver: min(solver, setting, key=len)
        for solver, setting in methods.select("solver", "setting").rows()
    }
    best = (
        checked(runs)
        .filter(pl.col("value") == pl.col("value").min().over("instance_hash"))
        .group_by("instance_hash", "value")
        .agg(by=pl.col("solver").replace(names).unique().sort().str.join(" and "))
        .join(instances, on="instance_hash")
        .sort("suite", "instance", "instance_hash")
    )
    no_record = pl.col("value") >= pl.col("least_known")
    # A later paper may hold a lower value than the published table, so that is no record.
    kinds = (
        ("New record", "least_known", _PUBLISHED.is_null()),
        ("Below your best-known file", "given", _PUBLISHED.is_not_null() | no_record),
        ("Below the published table", "published", pl.col("published_optimum").is_null()),
        (
            "Error: below a published proven optimum",
            "published_optimum",
            _PUBLISHED.is_not_null(),
        ),
    )
    for news, column, applies in kinds:
        holders = best.filter(applies, pl.col("value") < pl.col(column))
        if lines := [_improvement(row, column) for row in holders.iter_rows(named=True)]:
            cases = f": {listed(lines, 10)}" if listing else ""
            text = f"{news} on {counted(len(lines), 'instance')}{cases}."
            if count := holders.filter(no_record).height:
                text += (
                    f" That is no record on {counted(count, 'instance')}, where a value as low or "
                    "lower was already known."
                )
            yield " ".join([text, *effort_note(holders.filter(~no_record))])


def _improvement(row: Mapping[str, Any], beaten: str) -> str:
    was = f"was {spell(row[beaten])}"
    if row["least_known"] < row[beaten]:
        was += f"; the least known was {spell(row['least_known'])}"
    return f"{row['suite']}/{row['instance']} {spell(row['value'])} by {row['by']} ({was})"


def effort_note(instances: pl.DataFrame) -> Iterator[str]:
    """How much search stands behind the entries of the best-known table for these instances."""
    ours = instances.filter(pl.col("packaged") == pl.col("least_known"))
    if len(seconds := ours["search_seconds"].drop_nulls().sort()):
        span = " to ".join(dict.fromkeys(f"{seconds[end]:g}" for end in (0, -1)))
        yield (
            f"The best-known table was beaten on {counted(len(seconds), 'instance')} where its "
            f"longest run of search had {span} s of CPU time. Runs differ from seed to seed, so "
            "even a run of that length can beat it."
        )


def _packaged() -> pl.DataFrame:
    rows = [
        (key, row.value, row.lower_bound, row.search_seconds)
        for key, row in best_known.records().items()
    ]
    numbers = {"packaged": pl.Int64, "packaged_bound": pl.Int64, "search_seconds": pl.Float64}
    return pl.DataFrame(rows, {"instance_hash": pl.String, **numbers}, orient="row")


def _published() -> pl.DataFrame:
    rows = [
        (key, row.value, row.value if row.proven else None, row.source)
        for key, row in published.records().items()
    ]
    numbers = dict.fromkeys(("published", "published_optimum"), pl.Int64)
    schema = {"instance_hash": pl.String, **numbers, "credit": pl.String}
    return pl.DataFrame(rows, schema, orient="row")
