"""``runner.run``: a bench from a script or a notebook."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from dapfsp import Instance, Problem
from dapfsp.system.resources import local_cores
from runner.analysis.loading import ADDED_BY_LOAD, with_measures
from runner.analysis.measuring import measure
from runner.bench.backlog import Backlog
from runner.bench.conclusion import print_summary, read_back, report_faults
from runner.bench.request import Request, memory_bytes
from runner.bench.session import Workers, do_missing
from runner.bench.shards import parse_shard
from runner.dispatch.local import LocalDispatcher, end_kept_processes
from runner.dispatch.relay import RaySettings, relayed
from runner.dispatch.tasks import Deliver
from runner.experiment.keys import read_keywords
from runner.experiment.resolve import resolve
from runner.plan import make_plan
from runner.store.reading import Location
from runner.store.schema import SCHEMA

GivenInstance = Location | Instance | Problem
GivenSolver = str | Callable[..., Any] | Mapping[str, Any]

_COLUMNS = [*SCHEMA.names, *ADDED_BY_LOAD]


def run(
    *,
    suites: str | Iterable[str] | None = None,
    instances: GivenInstance | Iterable[GivenInstance] | None = None,
    problem: str | type[Problem] | None = None,
    experiment: Location | None = None,
    quick: bool = False,
    where: str | Iterable[str] | Mapping[str, Any] | None = None,
    limit: int | None = None,
    input_format: str | None = None,
    scale: int | None = None,
    columns: Mapping[str, str] | None = None,
    objective: str | None = None,
    constraint: str | None = None,
    tardiness_factor: float | None = None,
    due_range: float | None = None,
    energy: Location | Mapping[str, Any] | None = None,
    solvers: GivenSolver | Iterable[GivenSolver] | None = None,
    replicas: int | None = None,
    time_limit: float | str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    memory_limit: float | None = None,
    shard: str | None = None,
    retry_failed: bool = False,
    retry_starved: bool = False,
    force: bool = False,
    dry_run: bool = False,
    address: str | None = None,
    out: Location = "results",
    quiet: bool = False,
) -> pl.DataFrame:
    """Do the runs that ``out`` lacks, and return all the planned runs as ``runner.load`` would.

    A run that fails is a row with its cause in the column ``error``. Bad input raises
    ``dapfsp.InputError``, and runs that cannot be stored raise ``OSError``.

    Parameters
    ----------
    instances
        Files, folders, members of a suite, or ``dapfsp.Instance`` and ``dapfsp.Problem`` objects.
    suites
        One name of a suite, or a list.
    where
        Which members of the suites and files to keep, as in ``{"jobs": [100, 200]}``. Objects in
        ``instances`` are always kept.
    limit
        Keep only so many of those, spread evenly.
    input_format, scale, columns, objective, constraint, tardiness_factor, due_range
        As in :func:`dapfsp.read`.
    problem
        A subclass of ``dapfsp.Problem``, or ``"FILE.py:CLASS"``. It is made from each instance.
    energy
        An energy model for all the instances: a dictionary, or a JSON file with one.
    solvers
        Specs such as ``"vnd[pool_size=10]"``, functions, or dictionaries with the keys of a
        ``[[solvers]]`` table, such as ``{"solver": function, "options": {"tries": 5}}``.
    experiment, quick, replicas, time_limit, seed, workers, memory_limit, shard, address, out
        As the option of ``runner bench`` with this name.
    retry_failed, retry_starved, force, dry_run
        As the flag of ``runner bench`` with this name.
    quiet
        Print only warnings and failures.
    """
    given = {
        "suites": suites,
        "instances": instances,
        "problem": problem,
        "where": where,
        "limit": limit,
        "input_format": input_format,
        "scale": scale,
        "columns": columns,
        "objective": objective,
        "constraint": constraint,
        "tardiness_factor": tardiness_factor,
        "due_range": due_range,
        "energy": energy,
        "solvers": solvers,
        "replicas": replicas,
        "time_limit": time_limit,
        "seed": seed,
        "workers": workers,
    }
    settings = read_keywords({key: value for key, value in given.items() if value is not None})
    workers = settings.pop("workers", None)
    resolved = resolve(None if experiment is None else Path(experiment), quick=quick, **settings)
    request = Request(
        make_plan(resolved),
        os.fspath(out),
        workers,
        memory_bytes(memory_limit),
        retry_failed=retry_failed,
        retry_starved=retry_starved,
        force=force,
        dry_run=dry_run,
        shard=parse_shard(shard),
    )
    return _carry_out(request, address, quiet)


def _carry_out(request: Request, address: str | None, quiet: bool) -> pl.DataFrame:
    ids = do_missing(request, partial(_workers, address), local=address is None, quiet=quiet)
    if request.dry_run or not len(ids):
        return pl.DataFrame(schema={**pl.DataFrame(SCHEMA.empty_table()).schema, **ADDED_BY_LOAD})
    stored = read_back(request.out, ids, SCHEMA.names)
    if not quiet:
        print_summary(request, stored)
    report_faults(stored)
    runs = with_measures(measure(stored.related)).join(stored.planned, on="run_id", how="semi")
    return runs.select(_COLUMNS).sort("suite", "instance", "solver", "replica")


def _workers(
    address: str | None, request: Request, backlog: Backlog, deliver: Deliver
) -> AbstractContextManager[Workers]:
    if address is not None:
        return relayed(deliver, RaySettings(address, request.workers, request.memory_limit))
    if request.force or request.retry_failed:  # a file that a solver reads on import may be new
        end_kept_processes()
    cores = request.workers or local_cores()
    return nullcontext(LocalDispatcher(deliver, cores, request.memory_limit))
