"""The one number of each run that the tables and figures show. ``MEASURES`` has them all."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import floor, inf, log10

import polars as pl

from dapfsp.errors import InputError, unknown
from dapfsp.variants import DUE_DATE_OBJECTIVES
from runner.analysis.printing.table import Column, spell

_VALUE, _REFERENCE, _UNIT = pl.col("value"), pl.col("reference"), pl.col("unit")


@dataclass(frozen=True, eq=False)
class Measure:
    """``name`` is its name in ``--measure`` and in CSV, and ``noun`` is what a reader calls it.

    ``definition`` is a note, in which ``{value}`` and ``{reference}`` stand for their words. If it
    ``follows_value``, a trace and a paper's value have one too, and the lower value is the better.
    ``span`` is its range. ``reads`` names the stored columns that it needs beyond the usual ones.
    It exists for ``single`` values, for ``fronts`` or for both. If it ``is_scaled``, it depends on
    the reference front.
    """

    name: str
    noun: str
    formula: pl.Expr
    definition: str = ""
    unit: str = ""
    maximise: bool = False
    span: tuple[float, float] = (0, inf)
    follows_value: bool = False
    reads: tuple[str, ...] = ()
    single: bool = True
    fronts: bool = False
    is_scaled: bool = False
    decimals: int = 3

    def of(self, runs: pl.DataFrame) -> pl.DataFrame:
        """``runs`` with the column ``measure``, which a run without a schedule lacks."""
        return runs.with_columns(measure=pl.when("solved").then(self.formula))

    def fitted(self, means: Iterable[float | None]) -> "Measure":
        """If it is scaled, with the decimals that give three digits of the least of ``means``."""
        least = min((mean for mean in means if mean and mean > 0), default=1)
        decimals = min(max(2 - floor(log10(least)), 4), 8)
        return replace(self, decimals=decimals) if self.is_scaled else self

    @property
    def style(self) -> str:
        """The format of its numbers."""
        return f".{self.decimals}f"

    @property
    def sign(self) -> int:
        """The factor that makes less better."""
        return -1 if self.maximise else 1

    @property
    def is_relative(self) -> bool:
        """Whether it is the RPD or the RDI."""
        return self.name in ("rpd", "rdi")

    @property
    def heading(self) -> str:
        """Its noun and its unit."""
        return f"{self.noun} {self.unit}".rstrip()

    @property
    def one(self) -> str:
        """What a run has, such as ``an RPD``."""
        return f"an {self.noun}" if self.is_relative else "a value"

    def text(self, number: float) -> str:
        """A number with its unit, for a sentence."""
        return spell(number, self.style) + self.unit

    def column(self, key: str = "measure", heading: str = "", style: str | None = None) -> Column:
        """A column that is exported with this measure's name for ``measure`` in its key."""
        name = key.replace("measure", self.name)
        return Column(
            key, heading or self.heading, self.style if style is None else style, exported_as=name
        )


def deviation(
    value: pl.Expr = _VALUE, reference: pl.Expr = _REFERENCE, unit: pl.Expr = _UNIT
) -> pl.Expr:
    """The RPD or RDI. With a unit of 0, only a value that equals the reference has one."""
    percent = pl.when(unit > 0).then(100 * (value - reference) / unit)
    return pl.when(value == reference).then(0.0).otherwise(percent)


def _of_front(
    name: str, noun: str, meaning: str, maximise: bool = False, is_scaled: bool = True
) -> Measure:
    """A measure that ``Fronts`` computes, as a column of this name."""
    note = f"{meaning}. {'Higher' if maximise else 'Lower'} is better."
    measure = Measure(name, noun, pl.col(name), note, maximise=maximise, is_scaled=is_scaled)
    return replace(measure, single=False, fronts=True)


_HV = "The hypervolume is the size of the region that a run's front dominates"
_IGD = "IGD is the mean distance from a point of the reference front to a run's nearest point"
_IGD_PLUS = f"{_IGD.replace('IGD', 'IGD+')}, counting only the objectives in which that is worse"
_EPSILON = "Epsilon is the least shift in all objectives by which a run covers the reference front"
_POINTS = "A point counts even if another run dominates it"
_RPD = "RPD = 100 × ({value} − reference) / reference; the reference is {reference}."
_RDI = (
    "RDI = 100 × ({value} − best) / (worst − best), or 0 if they are equal; best is {reference}, "
    "and worst is the greatest {value} in these results."
)
_MAKESPAN = pl.when(objective="makespan").then(_VALUE).otherwise("makespan")
MEASURES = {
    measure.name: measure
    for measure in (
        Measure("rpd", "RPD", deviation(), _RPD, "%", span=(-inf, inf), follows_value=True),
        Measure("rdi", "RDI", deviation(), _RDI, "%", span=(0, 100), follows_value=True),
        Measure("value", "", _VALUE, follows_value=True),  # its noun is the objective
        Measure("makespan", "makespan", _MAKESPAN),
        Measure("seconds", "seconds", pl.col("seconds"), fronts=True),
        Measure("gap", "own gap", pl.col("own_gap"), unit="%"),
        _of_front("hv", "hypervolume", _HV, maximise=True),
        _of_front("igd", "IGD", _IGD),
        _of_front("igd+", "IGD+", _IGD_PLUS),
        _of_front("epsilon", "additive epsilon", _EPSILON),
        _of_front("points", "number of points", _POINTS, maximise=True, is_scaled=False),
    )
}
FRONT_MEASURES = [name for name, measure in MEASURES.items() if not measure.single]


def parse_measure(name: str | None, maximise: bool) -> Measure | None:
    """What ``--measure`` asks for. ``None`` leaves the choice to each objective."""
    if name and name != (key := name.removeprefix("details.")):
        better = "Higher" if maximise else "Lower"
        note = f"The solvers reported these numbers, and nothing checked them. {better} is better."
        number = pl.col("details").map_batches(lambda texts: _detail(texts, key), pl.Float64)
        return Measure(name, key, number, note, maximise=maximise, reads=("details",), fronts=True)
    if name is not None and name not in MEASURES:
        raise unknown("measure", name, [*MEASURES, "details.KEY"])
    if maximise:
        raise InputError("--maximise needs --measure details.KEY: the others have their direction")
    return MEASURES[name] if name else None


def _detail(texts: pl.Series, key: str) -> pl.Series:
    numbers = [
        {name: n for name, n in each.items() if type(n) in (int, float) and abs(n) < 1e100}
        for each in (json.loads(text or "{}") for text in texts)
    ]
    if key not in (keys := set().union(*numbers)):
        hint = unknown("key", key, sorted(keys)) if keys else "They hold no number at all."
        raise InputError(f"no chosen run has the number {key!r} in its details. {hint}")
    return pl.Series([each.get(key) for each in numbers], dtype=pl.Float64, strict=False)


def with_range(instances: pl.DataFrame, shown: pl.DataFrame, asked: str | None) -> pl.DataFrame:
    """The instances of the ``shown`` rows, with ``is_rdi``, and with 100% as ``unit``.

    Unless the RPD is ``asked`` for, the RDI serves where a best value can be 0 or less. Its range
    takes in every value that is shown, since a reported one, or a run that was cut short, can lie
    beyond all the whole runs.
    """
    ends = shown.group_by("instance_hash").agg(lowest=_VALUE.min(), highest=_VALUE.max())
    best, is_rdi = pl.min_horizontal(_REFERENCE, "lowest"), pl.col("is_rdi")
    needs_rdi = pl.col("objective").is_in(DUE_DATE_OBJECTIVES) | (
        pl.col("problem").is_not_null() & (best <= 0).any().over("variant")
    )
    lacks_bound = _REFERENCE.is_null() & pl.col("found").is_not_null()  # with --reference bound
    instances = (
        instances.join(ends, on="instance_hash", how="left")
        .with_columns(is_rdi={"rpd": False, "rdi": True}.get(asked or "", needs_rdi))
        .join(ends, on="instance_hash", how="semi")
    )
    # To leave such an instance out would hide the very wins of the solvers that reached 0.
    lost = instances.filter(asked == "rpd", _REFERENCE == 0, pl.col("highest") != 0)
    if lost.height:
        raise InputError(
            f"the reference of {lost['instance'].min()!r} is 0, so its runs have no RPD: "
            "use --measure rdi, or leave it out with --where"
        )
    return instances.with_columns(
        reference=pl.when(is_rdi & ~lacks_bound).then(best).otherwise(_REFERENCE),
        worst=pl.max_horizontal("worst", "highest"),
    ).with_columns(
        unit=pl.when(is_rdi).then(pl.col("worst") - _REFERENCE).otherwise(_REFERENCE.abs())
    )
