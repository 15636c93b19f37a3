"""From what the user asked for (suites, files, filters, a limit) to instances of the flow shop."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from dapfsp import InputError
from dapfsp.benchmarks.suites import find_suite
from dapfsp.errors import InputWarning
from dapfsp.formats.account import Account
from dapfsp.formats.draft import unused_due_dates
from dapfsp.formats.files import NotAnInstance
from dapfsp.formats.folders import read_folder
from dapfsp.formats.names import listed, printable
from dapfsp.formats.options import UNUSED_ENERGY, ReadOptions
from dapfsp.formats.reading import suite_member
from dapfsp.variants import ENERGY, needs_due_dates
from runner import messages
from runner.sources.shop import InstanceSource
from runner.sources.thinning import Notify, distinct, filtered, spread, told_apart


def with_options(
    sources: Iterable[InstanceSource],
    options: ReadOptions,
    all_data_count: bool = False,
    notify: Notify = messages.notify,
) -> list[InstanceSource]:
    """The sources with the variant, the due dates and the energy model that were asked for."""
    changed = [_changed(source, options) for source in sources]
    dated = (s for s in changed if s.due_dates or (s.instance and s.instance.due is not None))
    note = unused_due_dates((each.name, each.variant.objective) for each in dated)
    if note and not all_data_count:
        notify(note)
    is_idle = any(ENERGY not in each.variant.objectives for each in changed)
    if options.energy is not None and is_idle and not all_data_count:
        notify(f"note: {UNUSED_ENERGY}")
    return changed


def _changed(source: InstanceSource, options: ReadOptions) -> InstanceSource:
    variant = source.variant.changed(options.objective, options.constraint)
    energy = options.energy_for(source.name, source.size)
    if instance := source.instance:
        lacks_dates = options.due_dates and instance.due is None
        if variant == source.variant and not lacks_dates and energy in (None, instance.energy):
            return source
        return InstanceSource.of(source.suite, options.applied_to(instance))
    suite = find_suite(source.suite)
    if not needs_due_dates(suite.variant.objective):
        if options.due_dates:
            drawn = replace(source, variant=variant, due_dates=options.due_dates, energy=energy)
            return replace(drawn, content_hash=drawn.load().content_hash)
        if needs_due_dates(variant.objective):
            raise InputError(
                f"the objective {variant.objective} needs due dates, and the suite {suite.name} "
                "has none. Have them drawn with --tardiness-factor, or use large-deliveries."
            )
    return InstanceSource.member(suite, source.name, variant, energy)


def select(
    suites: Iterable[str] | None,
    paths: Iterable[str | Path] | None,
    where: Iterable[str] | None = None,
    limit: int | None = None,
    *,
    all_data_count: bool = False,
    notify: Notify = messages.notify,
    **reading: Any,
) -> list[InstanceSource]:
    """The chosen instances, each content once and each ``suite/name`` once.

    ``limit`` counts over all suites and files. ``notify`` is told what was left out or renamed.
    ``reading`` has the keywords of ``dapfsp.read``. ``all_data_count`` is for a user's problem, in
    which due dates and weights may count whatever the instance's own objective is.
    """
    options = ReadOptions(**reading)
    chosen = map(find_suite, dict.fromkeys(suites or ()))
    sources = [InstanceSource.member(suite, name) for suite in chosen for name in suite.sizes]
    sources += _from_paths(paths or (), options, notify)
    if not sources:
        raise InputError("no instances: name a suite with --suite, or give files")
    if options.scale != 1 and not any(source.instance for source in sources):
        raise InputError("--scale is for files, but only instances of the suites were chosen")
    sources = filtered(sources, where or (), notify)
    if options.due_dates:  # drawing them takes generating each instance, so the limit comes first
        sources = spread(distinct(sources, notify), limit)
        if own := [s.name for s in sources if not s.instance and s.variant.objective != "makespan"]:
            notify(f"note: --tardiness-factor has no effect on {listed(own)}, which have due dates")
    sources = with_options(sources, options, all_data_count, notify)
    return spread(
        sources if all_data_count else told_apart(distinct(sources, notify), notify), limit
    )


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
            elif not is_kept_copy(file, path):
                instances, accounts[file] = reading
                sources += [
                    InstanceSource.of(folder_label(file), instance) for instance in instances
                ]
    if len(broken) > 1:
        for error in broken:
            notify(f"error: {error}")
        raise InputError(f"{len(broken)} files cannot be read, as listed above; nothing was done")
    if broken:
        raise broken[0]
    options.columns.check_found()
    _tell_remarks(accounts, notify)
    return sources


def folder_label(file: Path) -> str:
    """What stands in place of a suite for a file."""
    return printable(file.absolute().parent.resolve().name) or "files"


def is_kept_copy(file: Path, searched: Path) -> bool:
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
