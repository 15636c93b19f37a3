"""From stored runs to ``Results``: choosing runs, and measuring them against references."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from dapfsp.errors import InputError, unknown
from dapfsp.formats.tabular.instance_lists import InstanceList
from runner.analysis import fairness
from runner.analysis.budgets import CAUTION, cut, parse_budgets
from runner.analysis.factors import APART, INSTANCE_FACTORS, SHORT_VERSION, SIZES, keep_where
from runner.analysis.fronts import CORNER, IS_FRONT, Fronts
from runner.analysis.measures import FRONT_MEASURES, MEASURES, Measure, deviation, with_range
from runner.analysis.methods import (
    METHOD_KEY,
    find_methods,
    keep_latest,
    list_methods,
    model_warnings,
    problem_warnings,
)
from runner.analysis.references import (
    REFERENCES,
    conflicts,
    references,
    refuted,
)
from runner.analysis.results import Results
from runner.analysis.supplied import reported
from runner.analysis.supplied.best_known import BestKnown, accept
from runner.analysis.supplied.reported_file import reported_entries
from runner.analysis.values import solved, with_real_values

SUMMARY_COLUMNS = (
    "run_id",
    *INSTANCE_FACTORS,
    "instance_hash",
    *APART,
    *METHOD_KEY,
    "options",
    "time_limit",
    "makespan",
    "value",
    "real_value",
    "front",
    "lower_bound",
    "real_bound",
    "quick_bound",
    "seconds",
    "started_at",
    "cpu_wait",
)


class Choice(NamedTuple):
    """The commands' options that choose runs, and say what to measure them against."""

    reference: str = "best-known"
    best_known: BestKnown | None = None
    where: Sequence[str] = ()
    solvers: Sequence[str] = ()
    at: Sequence[str | float] = ()
    latest: bool = False
    reported: Sequence[InstanceList] = ()
    measure: Measure | None = None
    corner: float | None = None


def prepared(runs: pl.DataFrame) -> pl.DataFrame:
    """Stored runs with one type of value, and with their ``variant`` in words."""
    version = pl.col("problem_version")
    mark = pl.when(version.n_unique().over("problem") > 1).then(version.str.head(SHORT_VERSION))
    words = pl.col("objective")
    for joint, part in (", ", pl.col("constraint")), (" of ", pl.col("problem")), ("#", mark):
        words += (joint + part).fill_null("")
    return with_real_values(runs).with_columns(variant=words)


def measure(runs: pl.DataFrame, choice: Choice | None = None) -> Results:
    """Choose runs and measure them. Runs that are not chosen still supply bests and bounds."""
    choice = choice or Choice()
    reference, best_known, where, solvers, at, latest, tables, asked, corner = choice
    if corner is not None and not 0 < corner <= 1000:
        raise InputError(f"--corner must be above 0 and at most 1000, such as 1.1, not {corner:g}")
    if reference not in REFERENCES:
        raise unknown("reference", reference, REFERENCES)
    if asked and tables and not asked.follows_value:
        raise InputError(f"--reported gives values of the objective, and no {asked.name}")
    if asked and at and asked.reads:
        raise InputError(f"--at cannot cut {asked.name}, which is stored only for the whole run")
    runs = prepared(runs)
    current = keep_latest(runs) if latest else runs
    if tables:
        single = _fitting(keep_where(current, where), choice)[0].filter(~IS_FRONT)
        sizes = single.select("instance_hash", "instance", *SIZES).unique()
        facts = references(runs).drop("instance").join(sizes, on="instance_hash")
        entries, solvers = reported.split_choice(reported_entries(tables, facts), solvers, runs)
    chosen, methods = choose(current, where, solvers)
    chosen, misfits = _fitting(chosen, choice)
    given: dict[str, float] = {}
    warnings: list[str] = []
    if best_known is not None:
        given, warnings = accept(best_known, chosen.filter(~IS_FRONT), runs)
    warnings += [*misfits, *problem_warnings(chosen), *model_warnings(chosen)]
    warnings += fairness.warnings(chosen)
    budgets, cut_notes = [], []
    if at:
        chosen, left_out = cut(chosen, parse_budgets(at))
        budgets = chosen["at"].unique(maintain_order=True).to_list()
        noun = "makespan" if (chosen["objective"] == "makespan").all() else "value"
        cut_notes = [CAUTION.format(noun), *left_out]
    methods = methods.join(chosen, on="method", how="semi", maintain_order="left")
    every = references(runs, given).with_columns(reference=REFERENCES[reference])
    chosen = chosen.with_columns(reported=False)
    if tables:
        others, doubts = reported.as_runs(entries, chosen.filter(~IS_FRONT), every)
        chosen = pl.concat([chosen, others], how="diagonal_relaxed")
        methods = pl.concat([methods, reported.as_methods(others)], how="diagonal_relaxed")
        warnings += doubts
    instances = with_range(every, chosen, asked.name if asked else None)
    if reference == "bound" and instances["bound"].is_null().all():
        raise InputError("no instance here has a lower bound; run the solver exact to get some")
    rivals = runs.filter(IS_FRONT).join(instances, on="instance_hash", how="semi")
    fronts = Fronts(rivals, corner or CORNER)
    measured = _with_measure(_with_gaps(chosen, instances), fronts, asked)
    doubts = conflicts(runs, every)
    return Results(
        measured, methods, instances, reference, doubts, warnings, fronts, budgets, cut_notes, asked
    )


def _fitting(runs: pl.DataFrame, choice: Choice) -> tuple[pl.DataFrame, list[str]]:
    """The runs for which ``choice`` has a meaning, and a warning for each variant left out."""
    asked, refusals, warnings = choice.measure, [], []
    if choice.at:
        refusals.append(
            (IS_FRONT, "--at cannot cut a front, which is stored only for the whole run")
        )
    if asked and not asked.fronts:
        names = ", ".join(FRONT_MEASURES)
        refusals.append((IS_FRONT, f"a front has no {asked.name}: choose --measure from {names}"))
    if asked and not asked.single:
        refusals.append((~IS_FRONT, f"--measure {asked.name} needs runs with several objectives"))
    for unfit, cause in refusals:
        variants = runs.filter(unfit)["variant"].unique().sort()
        warnings += [f"the runs for {variant} are left out: {cause}" for variant in variants]
        if (runs := runs.filter(~unfit)).is_empty():
            raise InputError(cause)
    # These options change only the variants that they suit, so the others keep their tables.
    for option, is_given, suits, kind in (
        ("--best-known", choice.best_known is not None, ~IS_FRONT, "one objective"),
        ("--reported", choice.reported, ~IS_FRONT, "one objective"),
        ("--reference bound", choice.reference == "bound", ~IS_FRONT, "one objective"),
        ("--corner", choice.corner is not None, IS_FRONT, "several objectives"),
    ):
        if is_given and not runs.select(suits.any()).item():
            raise InputError(f"{option} needs runs with {kind}, and no chosen run is of that kind")
    return runs, warnings


def _with_measure(runs: pl.DataFrame, fronts: Fronts, asked: Measure | None) -> pl.DataFrame:
    if (name := asked.name if asked else "hv") in FRONT_MEASURES:
        runs = runs.with_columns(fronts.measure(runs, name))
    if asked:
        return asked.of(runs)
    return MEASURES["rpd"].of(runs).with_columns(measure=pl.coalesce("measure", "hv"))


def choose(
    runs: pl.DataFrame, where: Sequence[str], solvers: Sequence[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The chosen runs, each with the name of its ``method``, and those methods."""
    runs = keep_where(runs, where)
    methods = list_methods(runs)
    if solvers:
        names = [name for text in solvers for name in find_methods(methods, text)]
        methods = methods.filter(pl.col("method").is_in(names))
    named = methods.select(*METHOD_KEY, "method")
    return runs.join(named, on=METHOD_KEY, nulls_equal=True, maintain_order="left"), methods


def _with_gaps(runs: pl.DataFrame, instances: pl.DataFrame) -> pl.DataFrame:
    values = instances.select("instance_hash", "reference", "unit", "is_rdi", "least", "bound")
    value, bound = pl.col("value"), pl.col("bound")
    own_bound = pl.when(~refuted()).then("lower_bound")
    single, own = pl.when(~IS_FRONT), pl.when(~IS_FRONT, ~pl.col("reported"))
    return runs.join(values, on="instance_hash", maintain_order="left").with_columns(
        solved=solved(),
        at_best=single.then(100.0 * (value <= pl.col("reference")).fill_null(False)),
        proven=own.then(100.0 * (value == own_bound).fill_null(False)),
        own_gap=deviation(value, own_bound, value.abs()),
        # A bound of 0 makes every gap 100%, however good the schedule is.
        certified_gap=pl.when(bound != 0).then(deviation(value, bound, value.abs())),
    )
