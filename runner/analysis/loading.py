"""Reading results folders for an analysis, from the command line or from Python."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import polars as pl

from dapfsp.calling.registry import parse_spec
from dapfsp.errors import InputError
from dapfsp.formats.columns import Columns
from runner.analysis.budgets import TRACE_COLUMNS
from runner.analysis.results import SUMMARY_COLUMNS, Choice, Results, measure
from runner.analysis.supplied.best_known import read_best_known
from runner.analysis.values import as_stored
from runner.experiment.keys import as_conditions, as_list
from runner.messages import announce_conflicts, notify, warning
from runner.store import read_runs
from runner.store.reading import Location
from runner.store.schema import SCHEMA

SolverName = str | Callable[..., Any]

ADDED_BY_LOAD = {"reference": pl.Int64, "rpd": pl.Float64, "rdi": pl.Float64}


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
) -> pl.DataFrame:
    """The stored runs, one a row, with the columns ``reference``, ``rpd`` and ``rdi`` added.

    A run has an ``rdi`` if its best value can be 0 or less, and else an ``rpd``. The keywords do
    what the options of ``runner summary`` do, and its warnings are printed on standard error.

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
        ``"best-known"``, ``"run"`` or ``"bound"``.
    best_known
        Your own best-known values by instance name, or a file that holds them.
    columns
        What the columns of that file are, such as ``{"Shop": "instance", "BS": "value"}``.
    """
    names = [parse_spec(each).label if callable(each) else each for each in _several(solvers)]
    roles = Columns(columns)
    values = (
        best_known if isinstance(best_known, Mapping | None) else read_best_known(best_known, roles)
    )
    roles.check_found()
    conditions = as_conditions(where) if isinstance(where, Mapping) else _several(where)
    choice = Choice(reference, values, conditions, names, _several(at), latest)
    results = read_results([*_several(folder), *folders], choice, SCHEMA.names)
    for note in results.cut_notes:
        notify(f"note: {note}")
    return with_rpd_and_rdi(results.runs).select(*SCHEMA.names, *results.budget_key, *ADDED_BY_LOAD)


def with_rpd_and_rdi(runs: pl.DataFrame) -> pl.DataFrame:
    """Measured runs as stored, with the RPD and the RDI apart, so that no mean mixes them."""
    rpd, rdi = (pl.when(is_rdi=which).then("measure") for which in (False, True))
    return as_stored(runs).with_columns(rpd=rpd, rdi=rdi)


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


def _several(given: Any) -> list[Any]:
    return [] if given is None else as_list(given)
