"""Finding the stored runs of an instance of the flow shop, and the instance of a stored run."""

import tempfile
import tomllib
from collections.abc import Callable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import polars as pl

import dapfsp
from dapfsp import InputError, Instance
from dapfsp.benchmarks.suites import SUITES
from dapfsp.formats.names import listed, stem
from dapfsp.formats.options import ReadOptions
from dapfsp.formats.reading import suite_member
from dapfsp.system.files import user_path
from dapfsp.variants import Variant
from runner.analysis.stored_run import Row, ambiguous, runs_named
from runner.sources.shop import member_with_hash
from runner.store.folder import Folder

Found = tuple[pl.DataFrame, Instance | None]
Reader = Callable[[Path], Instance]


class InstanceFinder:
    """Looks in a results folder and near it. ``reading`` has the keywords of ``dapfsp.read``."""

    def __init__(self, folder: str, reading: dict[str, Any]) -> None:
        self._folder, self._reading = folder, reading
        for_files = {key: value for key, value in reading.items() if key != "energy"}
        self._read = cache(partial(dapfsp.read, **for_files))

    def runs_of(self, stored: pl.DataFrame, text: str) -> Found:
        """The runs of the instance that ``text`` means, and that instance if ``text`` is its file.

        They are those of the variant that was asked for, or else of the only one. A bench may have
        changed the variant that the file states, so each stored variant is tried.
        """
        named = runs_named(stored, text)
        is_file = Path(text).is_file() or (named.is_empty() and Path(text).is_dir())
        given = self._read(Path(text)) if is_file else None
        found = {}
        for key, runs in stored.filter(pl.col("problem").is_null()).group_by(*Variant._fields[:2]):
            if len((one := self._under_variant(runs, text, given))[0]):
                found[Variant(*key)] = one
        if not found:
            raise InputError(_absence(stored, text, given, self._reading["energy"] is not None))
        asked = self._reading["objective"], self._reading["constraint"]
        fitting = [one for variant, one in found.items() if variant.changed(*asked) == variant]
        as_in_file = [one for one in fitting if given and one[1] == given]
        if len(chosen := as_in_file or fitting) != 1:
            choices = (f"--objective {o} --constraint {c or 'none'}" for o, c, _ in found)
            raise InputError(
                f"choose a variant that {text} is stored under: {'; '.join(sorted(choices))}"
            )
        if chosen[0][0]["instance_hash"].n_unique() > 1:
            raise ambiguous(text, chosen[0][0])
        return chosen[0]

    def _under_variant(self, runs: pl.DataFrame, text: str, given: Instance | None) -> Found:
        """The same among ``runs``, which have one variant. They may have no hash, or several."""
        named = runs_named(runs, text)
        if not given and named.is_empty() and (member := suite_member(text)):
            named = runs.filter(instance_hash=member[0].content_hash(member[1]))
        hashes = set(named["instance_hash"])
        if given:
            forms = {one.content_hash: one for one in self._forms(given, runs.row(0, named=True))}
            hashes = forms.keys() & set(runs["instance_hash"])
            hashes = hashes & {given.content_hash} or hashes
            given = forms[min(hashes)] if hashes else None
        elif self._reading["energy"] is not None:
            each = named.unique("instance_hash").iter_rows(named=True)
            hashes = {run["instance_hash"] for run in each if self.instance_of(run)[0]}
        return runs.filter(pl.col("instance_hash").is_in(hashes)), given

    def instance_of(self, run: Row) -> tuple[Instance | None, list[Path]]:
        """A run's instance, from the folder's copy, a suite or a file, and that file if any."""
        for load, files in self._places(run):
            with suppress(InputError, OSError):
                for instance in self._forms(load(), run):
                    if instance.content_hash == run["instance_hash"]:
                        return instance, files
        return None, []

    def _places(self, run: Row) -> Iterator[tuple[Callable[[], Instance], list[Path]]]:
        """Each way in which the instance might be had, with the file that it reads."""
        with suppress(InputError, OSError):
            for path in Folder(self._folder).kept():
                if path.endswith(f"-{run['instance_hash']}.json.gz"):
                    yield partial(self._kept_copy, path), []
        for file in _nearby_files(run, self._folder):
            yield partial(self._read, file), [file]
        if member := member_with_hash(run["instance_hash"], run["objective"], run["constraint"]):
            yield lambda: member.load().replace(name=run["instance"]), []
        elif run["suite"] in SUITES:
            yield partial(SUITES[run["suite"]].build, run["instance"]), []

    def _kept_copy(self, path: str) -> Instance:
        """It is JSON, and is scaled already, but an old one does not say by how much."""
        with tempfile.TemporaryDirectory() as place:  # the folder may be a bucket
            file = Path(place, Path(path).name)
            file.write_bytes(Folder(self._folder).read_kept(path).content)
            copy = dapfsp.read(file)
        return copy.replace(scale=self._reading["scale"]) if copy.scale == 1 else copy

    def _forms(self, instance: Instance, run: Row) -> Iterator[Instance]:
        """``instance`` under a run's variant: as it is, and as each bench would have changed it."""
        variant = {"objective": run["objective"], "constraint": run["constraint"] or "none"}
        if self._reading["energy"] is not None:
            variant["energy"] = self._reading["energy"]
        for changes in [{}, *self._changes]:
            with suppress(InputError):
                yield ReadOptions(**changes | variant).applied_to(instance)

    @cached_property
    def _changes(self) -> list[dict[str, Any]]:
        """The due dates that the folder's benches drew, and the energy models that they gave."""
        folder, found = Folder(self._folder), []
        with suppress(InputError, OSError):
            for path in folder.benches():
                with suppress(ValueError):  # a damaged file
                    bench = tomllib.loads(folder.read_kept(path).content.decode())
                    keys = bench.keys() & {"tardiness_factor", "due_range", "energy"}
                    if keys and (changes := {key: bench[key] for key in keys}) not in found:
                        found.append(changes)
        return found


def _nearby_files(run: Row, folder: str) -> Iterator[Path]:
    """The files of the instance's name near the results folder."""
    name = run["instance"].removesuffix(f"~{run['instance_hash'][:8]}")
    for root in dict.fromkeys([Path.cwd(), user_path(folder).resolve().parent]):
        for place in (root, *root.glob("*/"), *root.glob("*/*/")):
            if place == root or place.name == run["suite"]:
                yield from sorted(p for p in place.glob("*") if name in (stem(p), p.name))


def _absence(runs: pl.DataFrame, text: str, instance: Instance | None, has_energy: bool) -> str:
    named = runs_named(runs, text)
    if len(named) and named["problem"].is_not_null().all():
        return f"{text} is stored only under a problem of your own"
    if len(named) and has_energy:
        return f"no stored run of {text} is known to have the model that --energy gives"
    names = runs["instance"].drop_nulls().unique().sort().to_list()
    if instance is not None and instance.name in names:
        return (
            f"the stored runs of {instance.name} are for other numbers than those in {text}: "
            "the file has changed, or it was read with another --scale, --column, "
            "--input-format or --energy"
        )
    nearest = get_close_matches(text.rpartition("/")[2], names, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return f"no stored run is for {text!r}.{hint} Stored: {listed(names) or 'none'}."
