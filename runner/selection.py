"""From what the user asked for (suites, files, filters, a limit) to a list of instances."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import combinations
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from dapfsp import InputError, Instance
from dapfsp.benchmarks.suites import Suite, find_suite
from dapfsp.errors import InputWarning, unknown
from dapfsp.formats.account import Account
from dapfsp.formats.draft import unused_due_dates
from dapfsp.formats.files import NotAnInstance
from dapfsp.formats.folders import read_folder
from dapfsp.formats.names import listed, printable
from dapfsp.formats.options import ReadOptions
from dapfsp.formats.reading import suite_member
from dapfsp.instance.generator import DueDates
from dapfsp.size import Size
from dapfsp.variants import DUE_DATE_OBJECTIVES, Variant
from runner import messages

Notify = Callable[[str], None]

_ORDINARY = Variant()


@dataclass(frozen=True)
class InstanceSource:
    """An instance to run. One from a suite has no ``instance``: it is generated when needed.

    Its ``due_dates`` then say how to draw those that the suite lacks.
    """

    suite: str
    name: str
    size: Size
    content_hash: str
    instance: Instance | None = None
    variant: Variant = _ORDINARY
    due_dates: DueDates | None = None

    @staticmethod
    def of(suite: str, instance: Instance) -> "InstanceSource":
        """An instance that is in memory already."""
        facts = instance.name, instance.size, instance.content_hash
        return InstanceSource(suite, *facts, instance, instance.variant)

    @staticmethod
    def member(suite: Suite, name: str, variant: Variant | None = None) -> "InstanceSource":
        """An instance of a suite, by default under the suite's own variant."""
        variant = variant or suite.variant
        content_hash = suite.content_hash(name, variant)
        return InstanceSource(suite.name, name, suite.sizes[name], content_hash, None, variant)

    @property
    def building_seconds(self) -> float:
        """About how long a worker needs to get the instance. Its setups take nearly all of that."""
        jobs, machines, factories, products = self.size
        has_setups = products > 1  # as in the suites
        return 1.2e-8 * factories * machines * jobs**2 * has_setups

    def load(self) -> Instance:
        """The instance itself."""
        if self.due_dates is None:
            return self.instance or find_suite(self.suite).build(self.name, self.variant)
        plain, (objective, constraint, _) = find_suite(self.suite).build(self.name), self.variant
        due = self.due_dates.drawn_for(plain)
        return plain.replace(due=due, objective=objective, constraint=constraint)


def with_options(
    sources: Iterable[InstanceSource], options: ReadOptions, notify: Notify = messages.notify
) -> list[InstanceSource]:
    """The sources with the objective, the constraint and the due dates that were asked for."""
    changed = [_changed(source, options) for source in sources]
    dated = (s for s in changed if s.due_dates or (s.instance and s.instance.due is not None))
    if note := unused_due_dates((each.name, each.variant.objective) for each in dated):
        notify(note)
    return changed


def _changed(source: InstanceSource, options: ReadOptions) -> InstanceSource:
    variant = source.variant.changed(options.objective, options.constraint)
    if source.instance:
        is_done = variant == source.variant and (
            source.instance.due is not None or not options.due_dates
        )
        return (
            source
            if is_done
            else InstanceSource.of(source.suite, options.applied_to(source.instance))
        )
    suite = find_suite(source.suite)
    if suite.variant.objective not in DUE_DATE_OBJECTIVES:
        if options.due_dates:
            drawn = replace(source, variant=variant, due_dates=options.due_dates)
            return replace(drawn, content_hash=drawn.load().content_hash)
        if variant.objective in DUE_DATE_OBJECTIVES:
            raise InputError(
                f"the objective {variant.objective} needs due dates, and the suite {suite.name} "
                "has none. Have them drawn with --tardiness-factor, or use large-deliveries."
            )
    return InstanceSource.member(suite, source.name, variant)


def select(
    suites: Iterable[str] | None,
    paths: Iterable[str | Path] | None,
    where: Iterable[str] | None = None,
    limit: int | None = None,
    *,
    notify: Notify = messages.notify,
    **reading: Any,
) -> list[InstanceSource]:
    """The chosen instances, each content once and each ``suite/name`` once.

    ``limit`` counts over all suites and files. ``notify`` is told what was left out or renamed.
    ``reading`` has the keywords of ``dapfsp.read``.
    """
    options, wanted = ReadOptions(**reading), _parse_filters(where or ())
    chosen = map(find_suite, dict.fromkeys(suites or ()))
    sources = [InstanceSource.member(suite, name) for suite in chosen for name in suite.sizes]
    sources += _from_paths(paths or (), options, notify)
    if not sources:
        raise InputError("no instances: name a suite with --suite, or give files")
    if options.scale != 1 and not any(source.instance for source in sources):
        raise InputError("--scale is for files, but only instances of the suites were chosen")
    sources = _filtered(sources, wanted, notify)
    if options.due_dates:  # drawing them takes generating each instance, so the limit comes first
        sources = spread(_distinct(sources, notify), limit)
        if own := [s.name for s in sources if not s.instance and s.variant.objective != "makespan"]:
            notify(f"note: --tardiness-factor has no effect on {listed(own)}, which have due dates")
    sources = _distinct(with_options(sources, options, notify), notify)
    return spread(_told_apart(sources, notify), limit)


def _from_paths(
    paths: Iterable[str | Path], options: ReadOptions, notify: Notify
) -> list[InstanceSource]:
    sources, broken = [], []
    accounts: dict[Path, Account] = {}
    for given in dict.fromkeys(paths):
        if member := suite_member(given):
            sources.append(InstanceSource.member(*member))
            continue
        found = dict(read_folder(path := Path(given), options))
        others = [f for f in found if f != path and isinstance(found[f], NotAnInstance)]
        if len(others) == len(found):
            broken.append(InputError(f"{path}: there is no instance in this folder"))
        elif others:
            names = listed(file.relative_to(path) for file in others)
            notify(f"{given}: passed over what is no instance: {names}")
        for file, reading in found.items():
            if isinstance(reading, InputError):
                broken += [reading] * (file not in others)
            elif not _is_kept_copy(file, path):
                instances, accounts[file] = reading
                folder = printable(file.absolute().parent.resolve().name) or "files"
                sources += [InstanceSource.of(folder, instance) for instance in instances]
    if len(broken) > 1:
        for error in broken:
            notify(f"error: {error}")
        raise InputError(f"{len(broken)} files cannot be read, as listed above; nothing was done")
    if broken:
        raise broken[0]
    options.columns.check_found()
    _tell_remarks(accounts, notify)
    return sources


def _is_kept_copy(file: Path, searched: Path) -> bool:
    """Whether ``file`` is a copy in a results folder that lies within the ``searched`` folder."""
    return any(
        folder.name == "benches" and folder.with_name("runs").is_dir()
        for folder in file.parents
        if folder != searched and folder.is_relative_to(searched)
    )


def _tell_remarks(accounts: dict[Path, Account], notify: Notify) -> None:
    """Print each remark once, with the files that it is about."""
    files: dict[tuple[type[InputWarning], str], list[str]] = {}
    for file, account in accounts.items():
        for remark in account.remarks(""):
            files.setdefault((type(remark), str(remark)), []).append(str(file))
    for (kind, text), names in files.items():
        notify(f"{kind.label}: {listed(names)}{text}")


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


def _filtered(
    sources: list[InstanceSource], wanted: dict[str, set[int]], notify: Notify
) -> list[InstanceSource]:
    for factor, values in wanted.items():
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


def _distinct(sources: list[InstanceSource], notify: Notify) -> list[InstanceSource]:
    first: dict[str, InstanceSource] = {}
    repeats = []
    for source in sources:
        kept = first.setdefault(source.content_hash, source)
        if (kept.suite, kept.name) != (source.suite, source.name):
            repeats.append(f"{source.suite}/{source.name} (= {kept.suite}/{kept.name})")
    if repeats:
        notify(f"left out, as the same instance under another name: {listed(repeats)}")
    return list(first.values())


def _told_apart(sources: list[InstanceSource], notify: Notify) -> list[InstanceSource]:
    uses = Counter((source.suite, source.name) for source in sources)
    for index, source in enumerate(sources):
        if source.instance and uses[source.suite, source.name] > 1:
            name = f"{source.name}~{source.content_hash[:8]}"
            notify(f"different instances are named {source.suite}/{source.name}; one is now {name}")
            sources[index] = replace(source, name=name, instance=source.instance.replace(name=name))
    return sources


def _has_gaps(suite: str) -> bool:
    """Whether a suite lacks some combinations of its levels."""
    sizes = set(find_suite(suite).sizes.values())
    return len(sizes) < prod(len(set(levels)) for levels in zip(*sizes, strict=True))


def spread(sources: list[InstanceSource], limit: int | None) -> list[InstanceSource]:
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
    uneven = {name for name in {s.suite for s in sources if not s.instance} if _has_gaps(name)}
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
