"""A user's own best-known values: finding their instances, and questioning odd ones."""

from collections import defaultdict
from collections.abc import Mapping

import polars as pl

from dapfsp.calling.built_in import RESERVED
from dapfsp.errors import InputError
from dapfsp.schedule import is_whole
from runner.analysis.methods import family
from runner.analysis.references import references
from runner.analysis.table import listed

# Even a random schedule is seldom half as long again as the best one.
FAR = 1.5


def accept(
    values: Mapping[str, int], chosen: pl.DataFrame, runs: pl.DataFrame
) -> tuple[dict[str, int], list[str]]:
    """The usable values for the ``chosen`` runs by instance hash, and warnings about the others."""
    for name, value in values.items():
        if not is_whole(value) or value < 0:
            raise InputError(f"the best-known makespan of {name} is no whole number: {value!r}")
    given, misfits = _match_names(chosen, values)
    impossible, doubts = _question(given, runs)
    warnings = [
        f"best-known file: {problem} ({len(names):,}): {listed(names)}"
        for problem, names in (misfits | doubts).items()
        if names
    ]
    return {key: value for key, value in given.items() if key not in impossible}, warnings


def _match_names(
    runs: pl.DataFrame, values: Mapping[str, int]
) -> tuple[dict[str, int], dict[str, list[str]]]:
    exact, caseless = defaultdict(set), defaultdict(set)
    for name, key in runs.select("instance", "instance_hash").unique().iter_rows():
        exact[name].add(key)
        caseless[_plain(name)].add(key)
    matches = {name: exact.get(name) or caseless[_plain(name)] for name in values}
    by_hash: dict[str, int] = {}
    # A name in the instance's own letter case comes last, and so prevails.
    for name in sorted(values, key=lambda name: (name in exact, -values[name])):
        if len(matches[name]) == 1:
            by_hash |= dict.fromkeys(matches[name], int(values[name]))
    named = set().union(*matches.values())
    shared = [name for name in values if len(matches[name]) > 1]
    choice = " ".join(f"--where {column}=" for column in _differing(runs, shared, matches))
    return by_hash, {
        "names that match no instance in the results": [n for n in values if not matches[n]],
        f"names that match several different instances are not used; choose with {choice}": shared,
        "instances that it does not name": sorted(n for n in exact if not exact[n] & named),
    }


def _differing(runs: pl.DataFrame, names: list[str], matches: Mapping[str, set[str]]) -> list[str]:
    """The columns that tell the instances of one name apart."""
    namesakes = [runs.filter(pl.col("instance_hash").is_in(matches[name])) for name in names]
    columns = "suite", "objective", "constraint"
    return [c for c in columns if any(each[c].n_unique() > 1 for each in namesakes)] or ["suite"]


def _plain(name: str) -> str:
    """The VRF benchmark's files end in ``_Gap``, but published tables leave that out."""
    return str(name).casefold().removesuffix("_gap")


def _question(given: dict[str, int], runs: pl.DataFrame) -> tuple[set[str], dict[str, list[str]]]:
    """The hashes whose values no schedule can have, and the instances under each doubt."""
    # The value may be right where a user's solver claims the bound: that is a bound conflict.
    trusted = runs.with_columns(lower_bound=pl.when(family().is_in(RESERVED)).then("lower_bound"))
    worst = runs.group_by("instance_hash").agg(worst=pl.col("value").max())
    value = pl.col("instance_hash").replace_strict(given, default=None, return_dtype=pl.Int64)
    instances = references(trusted).join(worst, on="instance_hash").with_columns(value=value)
    below = (value < pl.col("bound")).fill_null(False)
    far = (FAR * value < pl.col("found")) | (value > FAR * pl.col("worst"))

    def cases(test: pl.Expr, words: str, column: str) -> list[str]:
        rows = instances.filter(test).sort("instance").select("instance", "value", column).rows()
        return [f"{name} has {own}, but {words} {other}" for name, own, other in rows]

    return set(instances.filter(below)["instance_hash"]), {
        "values below a proven lower bound cannot be makespans, and are not used": cases(
            below, "the bound is", "bound"
        ),
        "values far from every result are used, but check their column and their unit": cases(
            far & ~below, "the best run takes", "found"
        ),
    }
