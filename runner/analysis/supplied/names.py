"""Matching a user's values with the instances in the results, and questioning odd ones."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from dapfsp.formats.names import listed
from dapfsp.variants import DUE_DATE_OBJECTIVES
from runner.analysis.factors import VARIANT_KEY
from runner.analysis.supplied.entries import Variant

BELOW_BOUND = (pl.col("value") < pl.col("bound")).fill_null(False)
# One schedule may have no tardiness, and another very much. Of a user's objective we know nothing.
HAS_SCALE = pl.col("problem").is_null() & ~pl.col("objective").is_in(DUE_DATE_OBJECTIVES)
# Even a random schedule is seldom half as long again as the best one.
_NEAR = pl.col("value").is_between(pl.col("found") / 1.5, 1.5 * pl.col("worst"))
FAR_FROM_RUNS = HAS_SCALE & ~(_NEAR | BELOW_BOUND)

# An instance's name in a user's table, and the variants for which its value counts.
Name = tuple[str, frozenset[Variant]]


def variants_of(runs: pl.DataFrame) -> list[Variant]:
    """Each pair of an objective and a constraint in ``runs``."""
    return runs.select(VARIANT_KEY).unique().sort(VARIANT_KEY).rows()


def has_own_problem(runs: pl.DataFrame) -> bool:
    """Whether some runs are for a user's problem, whose values may be any real numbers."""
    return runs["problem"].count() > 0


def match_names(
    runs: pl.DataFrame, names: Iterable[Name]
) -> tuple[dict[Name, str], dict[str, list[str]]]:
    """The hash of each name that means one instance, and the other names by their problem."""
    exact, plain = defaultdict(set), defaultdict(set)
    instances = runs.select("instance", "instance_hash", *VARIANT_KEY).unique().rows()
    for name, key, objective, constraint in instances:
        exact[name, (objective, constraint)].add(key)
        plain[_plain(name), (objective, constraint)].add(key)
    present = set(variants_of(runs))
    matches = {
        (name, variants): {key for variant in variants for key in exact[name, variant]}
        or {key for variant in variants for key in plain[_plain(name), variant]}
        for name, variants in dict.fromkeys(names)
        if variants & present
    }
    named = set().union(*matches.values())
    several = "names that match several different instances are not used; choose with --where "
    several += "suite=" + (", objective= or constraint=" if len(present) > 1 else "")
    several += " or problem=, or with --latest" if has_own_problem(runs) else ""
    found = {name for (name, _), keys in matches.items() if keys}
    return {name: min(keys) for name, keys in matches.items() if len(keys) == 1}, {
        "names that match no instance in the results": list(
            dict.fromkeys(name for name, _ in matches if name not in found)
        ),
        several: list(dict.fromkeys(name for (name, _), keys in matches.items() if len(keys) > 1)),
        "instances for which it has no value": sorted(
            {name for (name, _), keys in exact.items() if keys and not keys & named}
        ),
    }


def warnings_about(file: str, problems: Mapping[str, Sequence[str]]) -> list[str]:
    """A warning for each problem that has any cases."""
    found = {problem: cases for problem, cases in problems.items() if cases}
    return [f"{file}: {what} ({len(cases):,}): {listed(cases)}" for what, cases in found.items()]


def _plain(name: str) -> str:
    """Published tables omit the ``_Gap`` in the VRF files' names, and the space in Hatami's."""
    return str(name).casefold().replace(" ", "").removesuffix("_gap")
