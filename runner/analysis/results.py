"""Runs with their measures, and their means by instance: what every table starts from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from dapfsp.errors import InputError, unknown
from runner.analysis.factors import INSTANCE_FACTORS, keep_where
from runner.analysis.methods import METHOD_KEY, find_methods, list_methods
from runner.analysis.references import conflicts, match_names, references, refuted
from runner.messages import counted

SUMMARY_COLUMNS = (
    *INSTANCE_FACTORS,
    "instance_hash",
    *METHOD_KEY,
    "makespan",
    "lower_bound",
    "seconds",
    "started_at",
)

# For each choice of reference: its value in a row of `references`, and its name in a sentence.
REFERENCES = {
    "best-known": (
        pl.min_horizontal("found", "known"),
        "the least makespan in these results and the best-known table",
    ),
    "run": (pl.col("found"), "the least makespan in these results"),
    "bound": (
        pl.col("bound"),
        "the greatest lower bound in these results and the best-known table",
    ),
}


@dataclass(frozen=True)
class Results:
    """The chosen runs, their methods, and their instances' reference values."""

    runs: pl.DataFrame
    methods: pl.DataFrame
    instances: pl.DataFrame
    reference: str
    conflicts: Sequence[str]
    warnings: Sequence[str]

    def by_instance(self, keys: Sequence[str] = ()) -> pl.DataFrame:
        """One row a method and instance. Replicas, of whichever base seed, are averaged."""
        means = ("makespan", "at_best", "proven", "own_gap", "certified_gap", "seconds")
        return (
            self.runs.group_by(*dict.fromkeys(["method", "instance_hash", *keys]))
            .agg(
                pl.col(means).mean(),
                pl.col("reference").first(),
                runs=pl.len(),
                no_schedule=pl.col("makespan").null_count(),
            )
            .with_columns(rpd=deviation(pl.col("makespan"), pl.col("reference")))
        )

    @property
    def scope(self) -> str:
        """Such as ``270 instances of large-hetero``."""
        suites = self.runs["suite"].drop_nulls().unique().sort()
        source = ", ".join(suites) if 0 < len(suites) <= 4 else counted(len(suites), "suite")
        return f"{counted(self.instances.height, 'instance')} of {source}"

    @property
    def definition(self) -> str:
        """What RPD means here."""
        return (
            "RPD = 100 × (makespan − reference) / reference; the reference is "
            f"{REFERENCES[self.reference][1]}. Replicas are averaged first, then instances."
        )


def measure(
    runs: pl.DataFrame,
    reference: str = "best-known",
    best_known: Mapping[str, int] | None = None,
    where: Sequence[str] = (),
    solvers: Sequence[str] = (),
) -> Results:
    """Choose runs and measure them. Runs that are not chosen still supply bests and bounds."""
    if reference not in REFERENCES:
        raise unknown("reference", reference, REFERENCES)
    chosen = keep_where(runs, where)
    methods = list_methods(chosen)
    chosen = chosen.join(
        methods.select(*METHOD_KEY, "method"),
        on=METHOD_KEY,
        nulls_equal=True,
        maintain_order="left",
    )
    if solvers:
        names = [name for text in solvers for name in find_methods(methods, text)]
        wanted = pl.col("method").is_in(names)
        chosen, methods = chosen.filter(wanted), methods.filter(wanted)

    given, warnings = match_names(chosen, best_known) if best_known is not None else ({}, [])
    every = references(runs, given).with_columns(reference=REFERENCES[reference][0])
    instances = every.join(chosen.select("instance_hash").unique(), on="instance_hash")
    if reference == "bound" and instances["bound"].is_null().all():
        raise InputError("no instance here has a lower bound; run the solver exact to get some")
    measured = _with_measures(chosen, instances)
    return Results(measured, methods, instances, reference, conflicts(runs, every), warnings)


def deviation(makespan: pl.Expr, reference: pl.Expr) -> pl.Expr:
    """RPD. Above a reference of 0 it has no value."""
    percent = pl.when(reference > 0).then(100 * (makespan - reference) / reference)
    return pl.when(makespan == reference).then(0.0).otherwise(percent)


def _gap(bound: pl.Expr) -> pl.Expr:
    makespan = pl.col("makespan")
    return 100 * (makespan - bound) / makespan.clip(lower_bound=1)


def _with_measures(runs: pl.DataFrame, instances: pl.DataFrame) -> pl.DataFrame:
    values = instances.select("instance_hash", "reference", "least", "bound")
    makespan, own_bound = pl.col("makespan"), pl.when(~refuted()).then("lower_bound")
    return runs.join(values, on="instance_hash", maintain_order="left").with_columns(
        rpd=deviation(makespan, pl.col("reference")),
        at_best=100.0 * (makespan == pl.col("reference")).fill_null(False),
        proven=100.0 * (makespan == own_bound).fill_null(False),
        own_gap=_gap(own_bound),
        certified_gap=_gap(pl.col("bound")),
    )
