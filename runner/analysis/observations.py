"""Reading a factorial design out of runs: what counts as one observation, and of which cell."""

from collections.abc import Sequence

import polars as pl

from dapfsp.errors import InputError
from dapfsp.formats.names import listed
from runner.analysis.factors import INSTANCE_FACTORS, factor
from runner.analysis.measures import Measure
from runner.analysis.statistics.design import Design
from runner.messages import counted


def read_design(runs: pl.DataFrame, factors: Sequence[str], measure: Measure) -> Design:
    """The design that ``runs`` form over ``factors``. They must hold this ``measure``."""
    levels = {f"f{number}": factor(runs, name) for number, name in enumerate(factors)}
    settings = [f"f{number}" for number, name in enumerate(factors) if name not in INSTANCE_FACTORS]
    data = runs.sort("started_at", maintain_order=True).select(
        "method", "instance_hash", y=pl.col("measure").cast(pl.Float64), **levels
    )
    notes: list[str] = []
    data = _drop_nulls(data, list(levels), "of solvers without these options", notes)
    data = _drop_nulls(data, ["y"], f"without a schedule or {measure.name}", notes)
    _check_nothing_is_pooled(runs, data, factors, settings)

    if "instance" in factors:
        _check_names_differ(runs, data, [column for column in levels if column not in settings])
    replicated = data["instance_hash"].n_unique() == 1 or "instance" in factors
    if not replicated:
        cell = ["instance_hash", *levels]
        data = data.group_by(cell, maintain_order=True).agg(pl.col("y").mean())
        data = _complete_blocks(data, settings, notes) if settings else data
    if "at" in factors:
        notes.append("The levels of at are cut from the same runs, so the p of at is only a guide.")
    unit = "a run" if replicated else "the mean of the replicas on one instance"
    repeated = frozenset(() if replicated else (int(column[1:]) for column in settings))
    design = Design(
        factors, measure.heading, data, repeated, [f"An observation is {unit}.", *notes]
    )
    for name, column in zip(factors, design.columns, strict=True):
        if len(found := design.levels(column)) < 2:
            raise InputError(f"factor {name} has only one level here ({listed(found)})")
    return design


def _drop_nulls(
    data: pl.DataFrame, columns: list[str], which: str, notes: list[str]
) -> pl.DataFrame:
    kept = data.drop_nulls(columns)
    if kept.is_empty():
        raise InputError(f"there are only runs {which}")
    if kept.height < data.height:
        notes.append(f"Left out: {counted(data.height - kept.height, 'run')} {which}.")
    return kept


def _check_nothing_is_pooled(
    runs: pl.DataFrame, data: pl.DataFrame, factors: Sequence[str], settings: Sequence[str]
) -> None:
    cells = data.group_by(pl.lit(True), *settings).agg(pl.col("method").unique().sort())
    for methods in sorted(cells["method"].to_list()):
        if len(methods) > 1:
            raise InputError(
                f"{listed(methods, 4)} would be pooled in one cell: choose with --solver or "
                "--where, or add what tells them apart to --factors"
            )
    if "solver" in factors:
        return
    used = runs.filter(pl.col("method").is_in(data["method"].unique().implode()))
    for name in ("version", "time_limit"):
        if name not in factors and used.select(factor(used, name).n_unique()).item() > 1:
            raise InputError(f"the cells also differ in {name}: choose one with --where {name}=")


def _check_names_differ(runs: pl.DataFrame, data: pl.DataFrame, columns: list[str]) -> None:
    """Suites share names, and two instances in one cell would pass for replicas of one."""
    shared = data.filter(pl.col("instance_hash").n_unique().over(columns) > 1)
    if shared.height:
        name = runs.filter(instance_hash=shared["instance_hash"][0])["instance"][0]
        raise InputError(f"different instances are named {name}: choose with --where suite=")


def _complete_blocks(data: pl.DataFrame, settings: list[str], notes: list[str]) -> pl.DataFrame:
    count = data.select(settings).n_unique()
    complete = data.filter(pl.struct(settings).n_unique().over("instance_hash") == count)
    kept, total = complete["instance_hash"].n_unique(), data["instance_hash"].n_unique()
    if kept < 2:
        raise InputError(
            f"fewer than two instances have a result under all {count} settings; "
            "analyse each one with --by instance"
        )
    if kept < total:
        notes.append(f"Left out: {counted(total - kept, 'instance')} without all {count} settings.")
    return complete
