"""Choosing among sources by their sizes, and leaving out what is there twice."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import combinations
from math import prod
from typing import TypeVar

import numpy as np

from dapfsp.benchmarks.suites import find_suite
from dapfsp.errors import InputError, unknown
from dapfsp.formats.names import listed
from dapfsp.size import Size
from runner.sources import Source

Notify = Callable[[str], None]
Some = TypeVar("Some", bound=Source)


def _parse_filters(filters: Iterable[str]) -> dict[str, set[int]]:
    wanted: dict[str, set[int]] = {}
    for text in filters:
        match = re.fullmatch(r"\s*(\w+)\s*=\s*(\d{1,9}(?:\s*,\s*\d{1,9})*)\s*", text)
        if match is None:
            raise InputError(f"cannot read the filter {text!r}: write it like jobs=100,200")
        if match[1].lower() not in Size._fields:
            raise unknown("factor", match[1], Size._fields)
        wanted.setdefault(match[1].lower(), set()).update(map(int, match[2].split(",")))
    return wanted


def filtered(sources: list[Some], where: Iterable[str], notify: Notify) -> list[Some]:
    """Those whose size meets conditions such as ``jobs=100,200``."""
    for factor, values in _parse_filters(where).items() if sources else ():
        levels = {getattr(source.size, factor) for source in sources}
        if absent := sorted(values - levels):
            message = (
                f"no chosen instance has {factor}={','.join(map(str, absent))}. "
                f"Valid: {', '.join(map(str, sorted(levels)))}."
            )
            if not values & levels:
                raise InputError(message)
            notify(message)
        sources = [source for source in sources if getattr(source.size, factor) in values]
    return sources


def distinct(sources: list[Some], notify: Notify) -> list[Some]:
    """The first of each content."""
    first: dict[str, Some] = {}
    repeats = []
    for source in sources:
        kept = first.setdefault(source.content_hash, source)
        if (kept.suite, kept.name) != (source.suite, source.name):
            repeats.append(f"{source.suite}/{source.name} (= {kept.suite}/{kept.name})")
    if repeats:
        notify(f"left out, as the same instance under another name: {listed(repeats)}")
    return list(first.values())


def told_apart(sources: list[Some], notify: Notify) -> list[Some]:
    """The sources, in which files of one name have got names of their own."""
    uses = Counter((source.suite, source.name) for source in sources)
    for index, source in enumerate(sources):
        if source.holds_data and uses[source.suite, source.name] > 1:
            name = f"{source.name}~{source.content_hash[:8]}"
            notify(f"different instances are named {source.suite}/{source.name}; one is now {name}")
            sources[index] = source.renamed(name)
    return sources


def _has_gaps(suite: str) -> bool:
    """Whether a suite lacks some combinations of its levels."""
    sizes = set(find_suite(suite).sizes.values())
    return len(sizes) < prod(len(set(levels)) for levels in zip(*sizes, strict=True))


def spread(sources: list[Some], limit: int | None) -> list[Some]:
    """Choose ``limit`` instances that cover the suites and the levels of each factor evenly.

    Each step takes the instance whose levels have been taken least. Taking every k-th instance
    could miss whole levels. This way, a larger limit also keeps all that a smaller one chose.
    """
    if limit is not None and limit < 1:
        raise InputError(f"the limit must be at least 1, not {limit}")
    if limit is None or limit >= len(sources):
        return sources
    factors = zip(*((source.suite, *source.size) for source in sources), strict=True)
    levels = np.array([np.unique(factor, return_inverse=True)[1] for factor in factors])
    suite_uses, level_uses, pair_uses, size_uses = np.zeros((4, len(sources)))
    # Taillard has 500 jobs on 20 machines only, so even levels would repeat sizes and miss others.
    uneven = {name for name in {s.suite for s in sources if not s.holds_data} if _has_gaps(name)}
    sizes_first = np.array([source.suite in uneven for source in sources])
    taken = []
    for _ in range(limit):
        uses = (size_uses, pair_uses, level_uses, size_uses * sizes_first, suite_uses)
        taken.append(int(np.lexsort(uses)[0]))
        same = levels == levels[:, taken[-1:]]
        suite_uses += same[0]
        level_uses += same.sum(axis=0)
        pair_uses += sum(one & other for one, other in combinations(same, 2))
        size_uses += same.all(axis=0)
        suite_uses[taken[-1]] = np.inf
    return [sources[index] for index in sorted(taken)]
