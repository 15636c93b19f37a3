"""A user's own best-known values: finding their instances, and questioning odd ones."""

from collections.abc import Mapping

import polars as pl

from dapfsp.calling.built_in import RESERVED
from dapfsp.errors import InputError
from dapfsp.formats.names import listed
from dapfsp.schedule import is_whole
from runner.analysis.methods import base_name
from runner.analysis.references import references
from runner.analysis.supplied.names import match_names

# Even a random schedule is seldom half as long again as the best one.
FAR = 1.5


def accept(
    values: Mapping[str, int], chosen: pl.DataFrame, runs: pl.DataFrame
) -> tuple[dict[str, int], list[str]]:
    """The usable values for the ``chosen`` runs by instance hash, and warnings about the others."""
    for name, value in values.items():
        if not is_whole(value) or value < 0:
            raise InputError(f"the best-known value of {name} is no whole number: {value!r}")
    hashes, misfits = match_names(chosen, values)
    # Of two names for one instance, that in its own letter case prevails, then the lower value.
    own = set(chosen["instance"].unique())
    ranked = sorted(hashes, key=lambda name: (name in own, -values[name]))
    given = {hashes[name]: int(values[name]) for name in ranked}
    impossible, doubts = _question(given, runs)
    warnings = [
        f"best-known file: {problem} ({len(names):,}): {listed(names)}"
        for problem, names in (misfits | doubts).items()
        if names
    ]
    return {key: value for key, value in given.items() if key not in impossible}, warnings


def _question(given: dict[str, int], runs: pl.DataFrame) -> tuple[set[str], dict[str, list[str]]]:
    """The hashes whose values no schedule can have, and the instances under each doubt."""
    # The value may be right where a user's solver claims the bound: that is a bound conflict.
    trusted = runs.with_columns(
        lower_bound=pl.when(base_name().is_in(RESERVED)).then("lower_bound")
    )
    worst = runs.group_by("instance_hash").agg(worst=pl.col("value").max())
    value = pl.col("instance_hash").replace_strict(given, default=None, return_dtype=pl.Int64)
    instances = references(trusted).join(worst, on="instance_hash").with_columns(value=value)
    below = (value < pl.col("bound")).fill_null(False)
    far = (FAR * value < pl.col("found")) | (value > FAR * pl.col("worst"))

    what = "makespans" if (runs["objective"] == "makespan").all() else "right"

    def cases(test: pl.Expr, words: str, column: str) -> list[str]:
        rows = instances.filter(test).sort("instance").select("instance", "value", column).rows()
        return [f"{name} has {own}, but {words} {other}" for name, own, other in rows]

    return set(instances.filter(below)["instance_hash"]), {
        f"values below a proven lower bound cannot be {what}, and are not used": cases(
            below, "the bound is", "bound"
        ),
        "values far from every result are used, but check their column and their unit": cases(
            far & ~below, "the best run takes", "found"
        ),
    }
