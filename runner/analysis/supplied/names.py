"""Matching a user's values with the instances in the results, and questioning odd ones."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from dapfsp.formats.names import listed
from runner.analysis.deviation import uses_rdi

BELOW_BOUND = (pl.col("value") < pl.col("bound")).fill_null(False)
# Even a random schedule is seldom half as long again as the best one. Tardiness has no such scale.
_NEAR = pl.col("value").is_between(pl.col("found") / 1.5, 1.5 * pl.col("worst"))
FAR_FROM_RUNS = ~(_NEAR | BELOW_BOUND | uses_rdi())


def match_names(
    runs: pl.DataFrame, names: Iterable[str]
) -> tuple[dict[str, str], dict[str, list[str]]]:
    """The hash of each name that means one instance, and the other names by their problem."""
    exact, plain = defaultdict(set), defaultdict(set)
    for name, key in runs.select("instance", "instance_hash").unique().iter_rows():
        exact[name].add(key)
        plain[_plain(name)].add(key)
    matches = {name: exact.get(name) or plain[_plain(name)] for name in names}
    named = set().union(*matches.values())
    several = "names that match several different instances are not used; choose with --where "
    several += "suite=" + (", objective= or constraint=" if _has_variants(runs) else "")
    return {name: min(keys) for name, keys in matches.items() if len(keys) == 1}, {
        "names that match no instance in the results": [n for n in matches if not matches[n]],
        several: [name for name, keys in matches.items() if len(keys) > 1],
        "instances that it does not name": sorted(n for n in exact if not exact[n] & named),
    }


def warnings_about(file: str, problems: Mapping[str, Sequence[str]]) -> list[str]:
    """A warning for each problem that has any cases."""
    found = {problem: cases for problem, cases in problems.items() if cases}
    return [f"{file}: {what} ({len(cases):,}): {listed(cases)}" for what, cases in found.items()]


def _has_variants(runs: pl.DataFrame) -> bool:
    return runs.select("objective", "constraint").n_unique() > 1


def _plain(name: str) -> str:
    """The VRF benchmark's files end in ``_Gap``, but published tables leave that out."""
    return str(name).casefold().removesuffix("_gap")
