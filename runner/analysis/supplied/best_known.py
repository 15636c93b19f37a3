"""A user's own best-known values: finding their instances, and questioning odd ones."""

from collections.abc import Mapping

import polars as pl

from dapfsp.calling.built_in import RESERVED
from dapfsp.errors import InputError
from dapfsp.schedule import is_whole
from runner.analysis.methods import base_name
from runner.analysis.references import references
from runner.analysis.supplied.names import BELOW_BOUND, FAR_FROM_RUNS, match_names, warnings_about


def accept(
    values: Mapping[str, int], chosen: pl.DataFrame, runs: pl.DataFrame
) -> tuple[dict[str, int], list[str]]:
    """The usable values for the ``chosen`` runs by instance hash, and warnings about the others."""
    for name, value in values.items():
        if not is_whole(value) or value < 0:
            raise InputError(f"the best-known value of {name} is no whole number: {value!r}")
    hashes, misfits = match_names(chosen, values)
    # If two names match one instance, the exact spelling wins, and then the lower value.
    own = set(chosen["instance"].unique())
    ranked = sorted(hashes, key=lambda name: (name in own, -values[name]))
    given = {hashes[name]: int(values[name]) for name in ranked}
    impossible, doubts = _question(given, runs)
    warnings = warnings_about("best-known file", misfits | doubts)
    return {key: value for key, value in given.items() if key not in impossible}, warnings


def _question(given: dict[str, int], runs: pl.DataFrame) -> tuple[set[str], dict[str, list[str]]]:
    """The hashes whose values no schedule can have, and the instances under each doubt."""
    # Only built-in solvers' bounds can reject a value. With any other, it is a bound conflict.
    trusted = runs.with_columns(
        lower_bound=pl.when(base_name().is_in(RESERVED)).then("lower_bound")
    )
    value = pl.col("instance_hash").replace_strict(given, default=None, return_dtype=pl.Int64)
    instances = references(trusted).with_columns(value=value)
    what = "makespans" if (runs["objective"] == "makespan").all() else "right"

    def cases(test: pl.Expr, words: str, column: str) -> list[str]:
        rows = instances.filter(test).sort("instance").select("instance", "value", column).rows()
        return [f"{name} has {own}, but {words} {other}" for name, own, other in rows]

    return set(instances.filter(BELOW_BOUND)["instance_hash"]), {
        f"values below a proven lower bound cannot be {what}, and are not used": cases(
            BELOW_BOUND, "the bound is", "bound"
        ),
        "values far from every result are used, but check their column and their unit": cases(
            FAR_FROM_RUNS, "the best run takes", "found"
        ),
    }
