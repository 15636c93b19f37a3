"""Finding one run among stored results, and the instance that it solved."""

import tempfile
import tomllib
from collections.abc import Callable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import polars as pl

import dapfsp
from dapfsp import InputError, Instance
from dapfsp.benchmarks.suites import SUITES
from dapfsp.formats.names import listed, stem
from dapfsp.formats.reading import suite_member
from dapfsp.system.files import user_path
from dapfsp.variants import DUE_DATE_OBJECTIVES
from runner.analysis.results import choose
from runner.messages import counted, warning
from runner.sources.shop import member_with_hash
from runner.store.folder import Folder

Row = dict[str, Any]
Reader = Callable[[Path], Instance]

_FULL_NAME = pl.concat_str("suite", "instance", separator="/")


def runs_of(runs: pl.DataFrame, text: str, read: Reader) -> tuple[pl.DataFrame, Instance | None]:
    """The runs of the instance that ``text`` means, and that instance if ``text`` is its file."""
    named = _named(runs, text)
    instance, hashes = None, named["instance_hash"].unique().to_list()
    if Path(text).is_file() or (not hashes and Path(text).is_dir()):
        instance = read(Path(text))
        hashes = [instance.content_hash]
    elif not hashes and (member := suite_member(text)):
        hashes = [member[0].content_hash(member[1])]
    if len(hashes) > 1:
        raise InputError(f"{text!r} is several instances here; name one of {_choices(named)}")
    found = runs.filter(pl.col("instance_hash").is_in(hashes))
    if found.is_empty():
        raise InputError(_absence(runs, text, instance))
    return found, instance


def runs_of_own_problem(runs: pl.DataFrame, text: str, problem: str | None) -> pl.DataFrame | None:
    """The runs that ``text`` means under the latest code of a user's problem, if it means any.

    Only that code can read the instance's file, so a file stands for its name.
    """
    named = _named(runs, text if len(_named(runs, text)) else stem(Path(text)))
    present = sorted(named["problem"].fill_null("none").unique())
    if problem is None and len(present) > 1:
        raise InputError(
            f"choose a problem that {text} is stored under: --problem {listed(present)}"
        )
    if problem == "none" or (problem is None and present in ([], ["none"])):
        return None
    named = named.filter(problem=(problem or present[0]).rpartition(":")[2])
    if named.is_empty():
        raise InputError(
            f"no run of {text!r} is for {problem}. Stored: {listed(present) or 'none'}."
        )
    if named["problem_version"].n_unique() > 1:
        warning(f"the code of {named['problem'][0]} changed, and only its latest runs are searched")
    named = named.filter(problem_version=pl.col("problem_version").sort_by("started_at").last())
    if named["instance_hash"].n_unique() > 1:
        raise InputError(f"{text!r} is several instances here; name one of {_choices(named)}")
    return named


def _named(runs: pl.DataFrame, text: str) -> pl.DataFrame:
    names = (pl.col("instance"), _FULL_NAME, pl.col("instance_hash"))
    return runs.filter(pl.any_horizontal(name == text for name in names))


def best_run(runs: pl.DataFrame, solver: str | None, replica: int | None) -> Row:
    """The run with the least value. Ties go to a run that proved it, and then to the quickest."""
    runs, _ = choose(runs, (), [] if solver is None else [solver])
    if replica is not None:
        stored = runs["replica"].drop_nulls().unique().sort()
        if replica not in stored:
            raise InputError(
                f"no replica {replica} is stored. Valid: {listed([*map(str, stored)])}."
            )
        runs = runs.filter(replica=replica)
    order = "real_value", "value", pl.col("status") != "optimal", "seconds", "run_id"
    best = runs.sort(*order, nulls_last=True).row(0, named=True)
    if best["real_value"] is None or not (best["factory_sequences"] or best["solutions"]):
        cause = (best["error"] or best["status"]).splitlines()[0]
        raise InputError(
            f"no schedule in {counted(len(runs), 'run')} of {best['instance']} "
            f"({best['method']}: {cause})"
        )
    return best


def find_instance(run: Row, folder: str, read: Reader) -> tuple[Instance | None, list[Path]]:
    """A run's instance, from the folder's copy, a file or a suite, and that file if any."""
    with suppress(InputError, OSError):
        kept = Folder(folder)
        if copy := _kept_copy(run, kept, read) or _with_drawn_due_dates(run, kept):
            return copy, []
    for path in _nearby_files(run, folder):
        with suppress(InputError, OSError):
            if (instance := read(path)).content_hash == run["instance_hash"]:
                return instance, [path]
    member = member_with_hash(run["instance_hash"], run["objective"], run["constraint"])
    return (member.load().replace(name=run["instance"]) if member else None), []


def _kept_copy(run: Row, folder: Folder, read: Reader) -> Instance | None:
    for path in folder.kept():
        if path.endswith(f"-{run['instance_hash']}.json.gz"):
            with tempfile.TemporaryDirectory() as place:  # the folder may be a bucket
                (file := Path(place, Path(path).name)).write_bytes(folder.read_kept(path).content)
                if (instance := read(file)).content_hash == run["instance_hash"]:
                    return instance
    return None


def _with_drawn_due_dates(run: Row, folder: Folder) -> Instance | None:
    """A suite's instance, with the due dates that one of the folder's benches drew for it."""
    if run["objective"] not in DUE_DATE_OBJECTIVES or run["suite"] not in SUITES:
        return None
    for path in folder.benches():
        with suppress(ValueError):  # a bench that drew none, or a damaged file
            bench = tomllib.loads(folder.read_kept(path).content.decode())
            asked: dict[str, Any] = {
                key: bench.get(key) for key in ("tardiness_factor", "due_range")
            }
            asked |= {key: run[key] for key in ("objective", "constraint")}
            instance = dapfsp.read(f"{run['suite']}/{run['instance']}", **asked)
            if instance.content_hash == run["instance_hash"]:
                return instance
    return None


def _nearby_files(run: Row, folder: str) -> Iterator[Path]:
    """The files of the instance's name near the results folder."""
    name = run["instance"].removesuffix(f"~{run['instance_hash'][:8]}")
    for root in dict.fromkeys([Path.cwd(), user_path(folder).resolve().parent]):
        for place in (root, *root.glob("*/"), *root.glob("*/*/")):
            if place == root or place.name == run["suite"]:
                yield from sorted(p for p in place.glob("*") if name in (stem(p), p.name))


def _choices(runs: pl.DataFrame) -> str:
    instances = runs.unique("instance_hash").select("instance_hash", name=_FULL_NAME)
    rows = instances.sort("name", "instance_hash").rows()
    if instances["name"].is_unique().all():
        return listed([name for _, name in rows], 20)
    hashes = listed([f"{key} ({name})" for key, name in rows], 20)
    return f"these hashes, or give the file: {hashes}"


def _absence(runs: pl.DataFrame, text: str, instance: Instance | None) -> str:
    names = runs["instance"].drop_nulls().unique().sort().to_list()
    if instance is not None and instance.name in names:
        return (
            f"the stored runs of {instance.name} are for other numbers than those in {text}: "
            "the file has changed, or it was read with another --scale, --column or --input-format"
        )
    nearest = get_close_matches(text.rpartition("/")[2], names, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return f"no stored run is for {text!r}.{hint} Stored: {listed(names) or 'none'}."
