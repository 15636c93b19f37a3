"""The chosen runs with their measure and their gaps. Every table starts from these."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import polars as pl

from dapfsp.errors import InputError, unknown
from dapfsp.formats.tabular.instance_lists import InstanceList
from dapfsp.variants import OBJECTIVES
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
from runner.analysis.printing.table import Column, Table, merged_notes
from runner.analysis.references import (
    REFERENCES,
    conflicts,
    reference_in_words,
    references,
    refuted,
)
from runner.analysis.supplied import reported
from runner.analysis.supplied.best_known import BestKnown, accept
from runner.analysis.supplied.reported_file import reported_entries
from runner.analysis.values import solved, with_real_values
from runner.messages import counted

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
MEANS = ("value", "measure", "at_best", "proven", "own_gap", "certified_gap", "seconds")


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


@dataclass(frozen=True)
class Results:
    """The chosen runs, their methods, and their instances' reference values.

    ``runs`` has the ``SUMMARY_COLUMNS``, the name of each run's ``method``, its ``measure`` and
    the columns of ``_with_gaps``. Other people's values are rows too, with ``reported`` set. If
    ``--at`` cut the runs, each has a row for each of ``budgets``, which the column ``at`` names.
    """

    runs: pl.DataFrame
    methods: pl.DataFrame
    instances: pl.DataFrame
    reference: str
    conflicts: Sequence[str]
    warnings: Sequence[str]
    fronts: Fronts
    budgets: Sequence[str] = ()
    cut_notes: Sequence[str] = ()
    asked: Measure | None = None

    def by_instance(self, keys: Sequence[str] = ()) -> pl.DataFrame:
        """The means over the replicas, in one row for each method, instance and budget.

        ``keys`` are further columns to keep, such as ``jobs``. Of two rows, that with the lower
        ``loss`` is the better, even where an RPD has no value.
        """
        cells = self.runs.group_by(
            *dict.fromkeys(["method", "instance_hash", *self.budget_key, *keys])
        ).agg(
            pl.col(MEANS).mean(),
            pl.col("reference", "unit").first(),
            runs=(~pl.col("reported")).sum(),
            no_schedule=(~pl.col("solved")).sum(),
            solved=pl.col("solved").any(),
        )
        # Equal means can differ in their last bits.
        exact, measure = pl.col("measure").round_sig_figs(14), self.measure
        if measure.is_relative:
            return measure.of(cells).with_columns(loss=pl.col("value").round_sig_figs(14))
        return cells.with_columns(exact, loss=measure.sign * exact)

    @property
    def budget_key(self) -> list[str]:
        """The column that tells budgets apart, if the runs were cut."""
        return ["at"] if self.budgets else []

    def at(self, budget: str) -> "Results":
        """The results at one of the budgets."""
        return replace(self._only(self.runs.filter(at=budget)), budgets=[budget])

    def by_variant(self) -> list["Results"]:
        """The results of each problem, objective and constraint, the ordinary problem first."""
        last = len(OBJECTIVES)
        order = pl.col("objective").replace_strict(OBJECTIVES, range(last), default=last)
        runs = self.runs.sort("problem", order, "variant", maintain_order=True)
        return [self._only(part) for part in runs.partition_by(APART)]

    def of_methods(self, methods: Iterable[str]) -> "Results":
        """The results of some methods."""
        return self._only(self.runs.filter(pl.col("method").is_in(list(methods))))

    @property
    def own(self) -> "Results":
        """The results that were run here, without other people's values."""
        runs = self.runs.filter(~pl.col("reported"))
        return self._only(runs.with_columns(pl.col("value").cast(self.instances.schema["found"])))

    def _only(self, runs: pl.DataFrame) -> "Results":
        return replace(
            self,
            runs=runs,
            methods=self.methods.join(runs, on="method", how="semi", maintain_order="left"),
            instances=self.instances.join(runs, on="instance_hash", how="semi"),
            budgets=[budget for budget in self.budgets if budget in runs["at"]],
        )

    def at_each_budget(self, make: Callable[["Results"], Table]) -> Table:
        """The table that ``make`` gives at each budget, one below the other."""
        if not self.budgets:
            return make(self)
        tables = {budget: make(self.at(budget)) for budget in self.budgets}
        rows = [table.rows.with_columns(at=pl.lit(budget)) for budget, table in tables.items()]
        notes = merged_notes({f"At {budget}": table.notes for budget, table in tables.items()})
        first, *others = tables.values()
        title = first.title
        if any(table.title != title for table in others):
            title = "; ".join(f"At {budget}: {table.title}" for budget, table in tables.items())
        return replace(
            first,
            title=title,
            columns=[Column("at", "at"), *first.columns],
            rows=pl.concat(rows, how="diagonal_relaxed"),
            notes=[*notes, *self.cut_notes],
            hidden=set(first.hidden).intersection(*(table.hidden for table in others)),
        )

    @property
    def labels(self) -> dict[str, str]:
        """Each method's name for a reader."""
        return dict(self.methods.select("method", "label").iter_rows())

    @property
    def variant(self) -> dict[str, Any]:
        """The problem, its version, the objective and the constraint, which all runs must share."""
        (only,) = self.instances.select(APART).unique().to_dicts()
        return only

    @property
    def variant_text(self) -> str:
        """The same in words."""
        return self.instances["variant"][0]

    @property
    def is_ordinary(self) -> bool:
        """Whether this is the makespan of our flow shop, under no constraint."""
        return self.variant_text == "makespan"

    @property
    def objectives(self) -> list[str]:
        """The objective's name, or those of a front."""
        return self.variant["objective"].split(",")

    @property
    def has_fronts(self) -> bool:
        """Whether a run's answer is a front."""
        return len(self.objectives) > 1

    @property
    def noun(self) -> str:
        """What a reader calls a run's value."""
        return self.variant["objective"].replace("-", " ")

    @cached_property
    def measure(self) -> Measure:
        """The measure that was ``asked`` for, or else the objective's own."""
        own = "hv" if self.has_fronts else "rdi" if self.instances["is_rdi"].any() else "rpd"
        found = self.asked or MEASURES[own]
        # Only the numbers show that a user's objective, or a solver's detail, can be negative.
        least = -inf if (self.runs["measure"] < 0).any() else found.span[0]
        most = self.fronts.corner ** len(self.objectives) if found.name == "hv" else found.span[1]
        means = self.runs.group_by("method").agg(pl.mean("measure"))["measure"]
        return replace(found.fitted(means), noun=found.noun or self.noun, span=(least, most))

    @property
    def adds_value(self) -> bool:
        """Whether the mean value stands beside the RPD or RDI, which hide how great it is."""
        return self.measure.is_relative and not self.is_ordinary

    @property
    def gap_formula(self) -> str:
        """A gap in words."""
        divisor = f"|{self.noun}|" if (self.runs["value"] < 0).any() else self.noun
        return f"100 × ({self.noun} − bound) / {divisor}"

    @property
    def stem(self) -> str:
        """The measure in a file's name. The default for any single objective is ``rpd``."""
        name = self.measure.name if self.asked or self.has_fronts else "rpd"
        return re.sub(r"[^A-Za-z0-9_+]", "-", name)[:60]

    @property
    def scope(self) -> str:
        """The instances in words, such as ``270 instances of large-hetero``."""
        suites = self.runs["suite"].drop_nulls().unique().sort()
        source = ", ".join(suites) if 0 < len(suites) <= 4 else counted(len(suites), "suite")
        return f"{counted(self.instances.height, 'instance')} of {source}{self.qualifier}"

    @property
    def qualifier(self) -> str:
        """The variant in brackets for the end of a title, or nothing for the ordinary problem."""
        return "" if self.is_ordinary else f" ({self.variant_text})"

    @property
    def explanations(self) -> list[str]:
        """The notes that every table of means needs: first, what the measure is here."""
        reference = reference_in_words(self.reference, self.instances, self.noun)
        if self.measure.name == "rdi" and self.runs["reported"].any():
            reference += ", or a reported value if that is lower"
        definition = self.measure.definition.format(value=self.noun, reference=reference)
        if (self.instances["reference"] < 0).any():
            definition = definition.replace("/ reference", "/ |reference|")
        means = f"{definition} Replicas are averaged first, then instances."
        return [means.lstrip(), *self.cautions]

    @property
    def cautions(self) -> list[str]:
        """The notes that every table needs: on the scale of fronts, or on other people's values."""
        if self.measure.is_scaled:
            return list(self.fronts.notes(self.runs, self.measure.name))
        return [reported.caution(self.measure.name)] if self.runs["reported"].any() else []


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
