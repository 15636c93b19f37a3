"""Reading a factorial design out of runs: what counts as one observation, and of which cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from math import prod

import polars as pl

from dapfsp.errors import InputError, unknown
from dapfsp.formats.names import listed
from runner.analysis.deviation import uses_rdi
from runner.analysis.factors import INSTANCE_FACTORS, factor, natural_order
from runner.messages import counted

# Each response's column among the measured runs, and its name for a reader.
RESPONSES = {
    "rpd": ("deviation", "RPD %"),
    "rdi": ("deviation", "RDI %"),
    "value": ("value", "value"),
    "makespan": ("makespan", "makespan"),
    "seconds": ("seconds", "seconds"),
    "gap": ("own_gap", "own gap %"),
}


@dataclass(frozen=True)
class Design:
    """The observations of a factorial design, in the order in which they were run.

    ``data`` has the response in ``y``, and the level of factor ``i`` in ``f{i}``. ``repeated``
    holds the numbers of the factors whose levels are all tried on each of several instances. The
    instances are then blocks.
    """

    factors: Sequence[str]
    response: str
    data: pl.DataFrame
    repeated: frozenset[int]
    notes: Sequence[str]

    @property
    def columns(self) -> list[str]:
        """The factors' columns in ``data``."""
        return [f"f{number}" for number in range(len(self.factors))]

    def levels(self, column: str) -> list[str]:
        """A factor's levels, in their natural order."""
        distinct = self.data.select(column).unique()
        return distinct.sort(natural_order(distinct, [column]))[column].to_list()

    @property
    def is_full(self) -> bool:
        """Whether every combination of levels was tried."""
        cells = prod(len(self.levels(column)) for column in self.columns)
        return self.data.select(self.columns).n_unique() == cells

    @property
    def is_array(self) -> bool:
        """Whether the levels form an orthogonal array that is less than the full grid."""
        return not self.is_full and self.entangled() is None

    def entangled(self) -> tuple[str, str] | None:
        """Two factors whose effects cannot be told apart by their levels' means, if there are any.

        In a full grid or an orthogonal array, each level of one factor meets the levels of another
        in the same proportions, and so there are none.
        """
        cells, count = self.data.select(self.columns).unique(), pl.len().cast(pl.Int64)
        for (one, a), (other, b) in combinations(zip(self.factors, self.columns, strict=True), 2):
            even = count.over(a, b) * cells.height == count.over(a) * count.over(b)
            if not cells.select(even.all()).item():
                return one, other
        return None


def read_design(runs: pl.DataFrame, factors: Sequence[str], response: str) -> Design:
    """The design that measured ``runs`` form over ``factors``."""
    if response not in RESPONSES:
        raise unknown("response", response, RESPONSES)
    if response in ("rpd", "rdi"):  # each objective has one of the two
        response = "rdi" if runs.select(uses_rdi().all()).item() else "rpd"
    measure, label = RESPONSES[response]
    levels = {f"f{number}": factor(runs, name) for number, name in enumerate(factors)}
    settings = [f"f{number}" for number, name in enumerate(factors) if name not in INSTANCE_FACTORS]
    # A run without a schedule has a time, but not the time that solving takes.
    y = pl.when(pl.col("value").is_not_null()).then(pl.col(measure).cast(pl.Float64))
    data = runs.sort("started_at", maintain_order=True).select(
        "method", "instance_hash", y=y, **levels
    )
    notes: list[str] = []
    data = _drop_nulls(data, list(levels), "of solvers without these options", notes)
    data = _drop_nulls(data, ["y"], f"without a schedule or {response}", notes)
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
    design = Design(factors, label, data, repeated, [f"An observation is {unit}.", *notes])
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
