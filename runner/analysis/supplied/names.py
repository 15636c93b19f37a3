"""Matching the names in a user's file with the instances in the results."""

from collections import defaultdict
from collections.abc import Iterable

import polars as pl


def match_names(
    runs: pl.DataFrame, names: Iterable[str]
) -> tuple[dict[str, str], dict[str, list[str]]]:
    """The hash for each name that means one instance, and the names under each kind of misfit."""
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


def _has_variants(runs: pl.DataFrame) -> bool:
    return runs.select("objective", "constraint").n_unique() > 1


def _plain(name: str) -> str:
    """The VRF benchmark's files end in ``_Gap``, but published tables leave that out."""
    return str(name).casefold().removesuffix("_gap")
