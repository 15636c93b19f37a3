"""Reading results folders for an analysis, from the command line or from Python."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from dapfsp.calling.registry import parse_spec
from dapfsp.errors import InputError
from dapfsp.formats.columns import Columns
from runner.analysis.budgets import TRACE_COLUMNS
from runner.analysis.fronts import IS_FRONT
from runner.analysis.measures import FRONT_MEASURES
from runner.analysis.measuring import SUMMARY_COLUMNS, Choice, measure
from runner.analysis.results import Results
from runner.analysis.supplied.best_known import read_best_known
from runner.analysis.values import as_stored
from runner.experiment.keys import as_conditions, as_list
from runner.messages import announce_conflicts, notify, warning
from runner.store import read_runs
from runner.store.folder import Folder
from runner.store.reading import Location, read_files
from runner.store.schema import SCHEMA

SolverName = str | Callable[..., Any]

ADDED_BY_LOAD = {
    "reference": pl.Int64,
    **dict.fromkeys(["rpd", "rdi", *FRONT_MEASURES], pl.Float64),
}


def load(
    folder: Location | Iterable[Location],
    *folders: Location,
    where: str | Iterable[str] | Mapping[str, Any] | None = None,
    solvers: SolverName | Iterable[SolverName] | None = None,
    at: str | float | Iterable[str | float] | None = None,
    latest: bool = False,
    reference: str = "best-known",
    best_known: Location | Mapping[str, float] | None = None,
    columns: Mapping[str, str] | None = None,
    corner: float | None = None,
    solutions: bool = True,
) -> pl.DataFrame:
    """The stored runs, one a row, with their ``reference`` and their measures added.

    A run with one objective has an ``rdi`` if its best value can be 0 or less, and else an ``rpd``.
    A front has ``hv``, ``igd``, ``igd+``, ``epsilon`` and ``points``. The keywords do what the
    options of ``runner summary`` do, and its warnings are printed on standard error.

    Parameters
    ----------
    folder, *folders
        Results folders or ``s3://`` URIs. A run that is in several of them counts once.
    where
        Conditions, such as ``"jobs=100,200"`` or ``{"jobs": [100, 200]}``.
    solvers
        The solvers to keep. A name without brackets keeps all its settings.
    at
        Budgets, such as ``"20ms*N*M"``. Each run then has a row for each budget, with the best
        value that it had found by then, and the column ``at`` names the budget.
    latest
        Keep only the latest version of each solver, and of each problem of your own.
    reference
        What the RPD is measured from. ``"best-known"`` is the published value, or else the least
        one known. ``"run"`` is the least value in these runs, and ``"bound"`` the best lower bound.
    best_known
        Your own best-known values by instance name, or a file that holds them.
    columns
        What the columns of that file are, such as ``{"Shop": "instance", "BS": "value"}``.
    corner
        What bounds the hypervolume in each scaled objective; by default 1.1.
    solutions
        Whether to read the column ``solutions``, which can be very large for fronts.
    """
    names = [parse_spec(each).label if callable(each) else each for each in _several(solvers)]
    roles = Columns(columns)
    values = (
        best_known if isinstance(best_known, Mapping | None) else read_best_known(best_known, roles)
    )
    roles.check_found()
    conditions = as_conditions(where) if isinstance(where, Mapping) else _several(where)
    choice = Choice(reference, values, conditions, names, _several(at), latest, corner=corner)
    stored = [name for name in SCHEMA.names if solutions or name != "solutions"]
    results = read_results([*_several(folder), *folders], choice, stored)
    for note in results.cut_notes:
        notify(f"note: {note}")
    return with_measures(results).select(*stored, *results.budget_key, *ADDED_BY_LOAD)


def with_measures(results: Results) -> pl.DataFrame:
    """The runs as stored, with a column for each measure, so that no mean mixes two of them."""
    runs = results.runs
    rpd, rdi = (pl.when(~IS_FRONT, is_rdi=which).then("measure") for which in (False, True))
    others = (results.fronts.measure(runs, name) for name in FRONT_MEASURES if name not in runs)
    return as_stored(runs).with_columns(*others, rpd=rpd, rdi=rdi)


def read_results(folders: Sequence[Location], choice: Choice, also: Sequence[str] = ()) -> Results:
    """Read and measure the runs, with the columns ``also``, and say what is wrong with them."""
    needed = [
        *(TRACE_COLUMNS if choice.at else ()),
        *(choice.measure.reads if choice.measure else ()),
    ]
    runs = read_runs(folders, [*SUMMARY_COLUMNS, *also, *needed])
    if runs.is_empty():
        raise InputError(f"no readable run in {', '.join(map(str, folders))}")
    results = measure(runs, choice)
    for text in results.warnings:
        warning(text)
    announce_conflicts(results.conflicts)
    return results


def with_record_solutions(results: Results, folders: Sequence[Location]) -> Results:
    """``results`` with the ``solutions`` of the runs that beat a known value, and of no others.

    Those of fronts can fill the memory, so the column is read only when a record needs it.
    """
    key, found = ["run_id", "started_at"], []
    known = results.instances.select("instance_hash", "known")
    wanted = results.own.runs.join(known, on="instance_hash").filter(
        pl.col("value") < pl.col("known"), pl.col("factory_sequences").is_null()
    )
    for folder in map(Folder, folders if wanted.height else ()):
        for file in read_files(folder, [*key, "solutions"], warn=lambda damage: None):
            found += pl.DataFrame(file).join(wanted, on=key, how="semi", nulls_equal=True).rows()
    texts = {run: solutions for run, _, solutions in found}
    column = pl.col("run_id").replace_strict(texts, default=None, return_dtype=pl.List(pl.String))
    return replace(results, runs=results.runs.with_columns(solutions=column))


def _several(given: Any) -> list[Any]:
    return [] if given is None else as_list(given)
