"""What each instance is measured against: its best makespan and its best unrefuted bound."""

from collections.abc import Mapping

import polars as pl

from dapfsp import best_known
from runner.analysis.table import listed
from runner.messages import counted


def references(runs: pl.DataFrame, given: Mapping[str, int] | None = None) -> pl.DataFrame:
    """One row an instance content. ``given`` holds the user's best-known values, by hash.

    ``found`` is the least makespan in ``runs``, ``known`` the user's value or else the packaged
    one, ``least`` the least of all three, and ``bound`` the greatest bound not above that.
    """
    own = pl.DataFrame(
        list((given or {}).items()), {"instance_hash": pl.String, "given": pl.Int64}, orient="row"
    )
    instances = (
        runs.group_by("instance_hash")
        .agg(pl.col("suite", "instance").first(), found=pl.col("makespan").min())
        .join(_packaged(), on="instance_hash", how="left")
        .join(own, on="instance_hash", how="left")
        .with_columns(
            known=pl.coalesce("given", "packaged"),
            least=pl.min_horizontal("found", "given", "packaged"),
        )
    )
    columns = ("instance_hash", "lower_bound")
    bounds = (
        pl.concat([runs.select(columns).drop_nulls(), instances.select(columns)])
        .join(instances.select("instance_hash", "least"), on="instance_hash")
        .filter(~refuted())
        .group_by("instance_hash")
        .agg(bound=pl.col("lower_bound").max())
    )
    joined = instances.join(bounds, on="instance_hash", how="left")
    return joined.rename({"lower_bound": "packaged_bound"})


def refuted() -> pl.Expr:
    """Whether a row's bound is above a schedule of its instance."""
    return (pl.col("lower_bound") > pl.col("least")).fill_null(False)


def conflicts(runs: pl.DataFrame, instances: pl.DataFrame) -> list[str]:
    """One line for each source and instance whose bound is refuted."""
    packaged = instances.select(
        "instance_hash", solver=pl.lit("the best-known table"), lower_bound="packaged_bound"
    )
    claims = (
        pl.concat([runs.select(packaged.columns).drop_nulls(), packaged])
        .join(instances, on="instance_hash")
        .filter(refuted())
        .sort("suite", "instance", "solver", "lower_bound")
        .unique(["instance_hash", "solver"], keep="last", maintain_order=True)
    )
    witnesses = {
        "found": "a verified schedule takes",
        "packaged": "the best-known schedule takes",
        "given": "your best-known file gives",
    }
    return [
        f"{row['solver']} claims lower bound {row['lower_bound']} for "
        f"{row['suite']}/{row['instance']}, but "
        f"{next(words for key, words in witnesses.items() if row[key] == row['least'])} "
        f"{row['least']}"
        for row in claims.iter_rows(named=True)
    ]


def new_records(runs: pl.DataFrame, instances: pl.DataFrame) -> list[str]:
    """An announcement of the runs that beat a best-known makespan, if any do."""
    beaten = instances.filter(pl.col("found") < pl.col("known"))
    holders = (
        runs.select("instance_hash", "solver", found="makespan")
        .join(beaten, on=["instance_hash", "found"])
        .sort("suite", "instance", "solver")
        .unique("instance_hash", keep="first", maintain_order=True)
    )
    records = [
        f"{row['suite']}/{row['instance']} {row['found']} by {row['solver']} (was {row['known']})"
        for row in holders.iter_rows(named=True)
    ]
    if not records:
        return []
    return [f"New record on {counted(len(records), 'instance')}: {listed(records, 10)}."]


def match_names(runs: pl.DataFrame, values: Mapping[str, int]) -> tuple[dict[str, int], list[str]]:
    """The user's values by instance hash, and a warning for each way in which names do not fit."""
    contents = dict(runs.group_by("instance").agg(pl.col("instance_hash").unique()).iter_rows())
    by_hash: dict[str, int] = {}
    for name, value in values.items():
        if len(hashes := contents.get(name, ())) == 1:
            by_hash[hashes[0]] = min(value, by_hash.get(hashes[0], value))
    misfits = {
        "names that match no instance in the results": [
            name for name in values if name not in contents
        ],
        "names that match several different instances are not used; choose with --where suite=": [
            name for name in values if len(contents.get(name, ())) > 1
        ],
        "instances that it does not name": sorted(
            name for name in contents if name not in values and contents[name][0] not in by_hash
        ),
    }
    return by_hash, [
        f"best-known file: {problem} ({len(names):,}): {listed(names)}"
        for problem, names in misfits.items()
        if names
    ]


def _packaged() -> pl.DataFrame:
    rows = [(key, row.makespan, row.lower_bound) for key, row in best_known.records().items()]
    schema = {"instance_hash": pl.String, "packaged": pl.Int64, "lower_bound": pl.Int64}
    return pl.DataFrame(rows, schema, orient="row")
