"""Finding one run among stored results, and its solutions."""

import json
from pathlib import Path
from typing import Any

import polars as pl

from dapfsp import InputError
from dapfsp.formats.names import listed, stem
from runner.analysis.fronts import Fronts
from runner.analysis.measuring import choose
from runner.messages import counted, warning
from runner.store.folder import Folder
from runner.store.reading import named_files

Row = dict[str, Any]

_FULL_NAME = pl.concat_str("suite", "instance", separator="/")


def runs_of_own_problem(runs: pl.DataFrame, text: str, problem: str | None) -> pl.DataFrame | None:
    """The runs that ``text`` means under the latest code of a user's problem, if it means any.

    Only that code can read the instance's file, so a file stands for its name.
    """
    named = runs_named(runs, text if len(runs_named(runs, text)) else stem(Path(text)))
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
        raise ambiguous(text, named)
    return named


def runs_named(runs: pl.DataFrame, text: str) -> pl.DataFrame:
    """The runs whose instance has this name, ``suite/name`` or hash."""
    names = (pl.col("instance"), _FULL_NAME, pl.col("instance_hash"))
    return runs.filter(pl.any_horizontal(name == text for name in names))


def best_run(runs: pl.DataFrame, solver: str | None, replica: int | None) -> Row:
    """The run with the least value, or the greatest hypervolume, among those of one instance.

    Ties go to a run that proved its value, and then to the quickest.
    """
    runs = runs.with_columns(loss=pl.coalesce("real_value", -Fronts(runs).measure(runs, "hv")))
    runs, _ = choose(runs, (), [] if solver is None else [solver])
    if replica is not None:
        stored = runs["replica"].drop_nulls().unique().sort()
        if replica not in stored:
            raise InputError(
                f"no replica {replica} is stored. Valid: {listed([*map(str, stored)])}."
            )
        runs = runs.filter(replica=replica)
    order = "loss", "value", pl.col("status") != "optimal", "seconds", "run_id"
    best = runs.sort(*order, nulls_last=True).row(0, named=True)
    if best["loss"] is None:
        cause = (best["error"] or best["status"]).splitlines()[0]
        raise InputError(
            f"no schedule in {counted(len(runs), 'run')} of {best['instance']} "
            f"({best['method']}: {cause})"
        )
    return best


def solutions_of(run: Row, stored: pl.DataFrame, folder: str) -> list[Any]:
    """A run's solutions as JSON values. Those of all the ``stored`` runs may not fit in memory."""
    if run["factory_sequences"]:
        return [{"factories": run["factory_sequences"], "assembly": run["assembly_sequence"]}]
    # A writer may have moved the run to a new file, so only the other known files are skipped.
    others, columns = set(stored["file"]) - {run["file"]}, ["run_id", "started_at", "solutions"]
    for _, table in named_files(Folder(folder), columns, lambda _: None, others):
        for row in pl.DataFrame(table).iter_rows(buffer_size=0) if table else ():
            if row[:2] == (run["run_id"], run["started_at"]) and row[2]:
                return list(map(json.loads, row[2]))
    raise InputError(f"run {run['run_id']} has no solution, or has just been replaced: try again")


def ambiguous(text: str, runs: pl.DataFrame) -> InputError:
    """The error for a ``text`` that means the several instances of these runs."""
    instances = runs.unique("instance_hash").select("instance_hash", name=_FULL_NAME)
    rows = instances.sort("name", "instance_hash").rows()
    choices = listed([name for _, name in rows], 20)
    if not instances["name"].is_unique().all():
        hashes = listed([f"{key} ({name})" for key, name in rows], 20)
        choices = f"these hashes, or give the file or its --energy: {hashes}"
    return InputError(f"{text!r} is several instances here; name one of {choices}")
