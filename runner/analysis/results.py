"""The chosen runs with their measure and their gaps. Every table starts from these."""

import re
from collections.abc import Callable, Sequence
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
from runner.analysis.measures import MEASURES, Measure, deviation, with_range
from runner.analysis.methods import (
    METHOD_KEY,
    find_methods,
    keep_latest,
    list_methods,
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
from runner.analysis.values import with_real_values
from runner.messages import counted

SUMMARY_COLUMNS = (
    *INSTANCE_FACTORS,
    "instance_hash",
    *APART,
    *METHOD_KEY,
    "options",
    "time_limit",
    "makespan",
    "value",
    "real_value",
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
            no_schedule=pl.col("value").null_count(),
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
        order = pl.col("objective").replace_strict(OBJECTIVES, range(len(OBJECTIVES)), default=None)
        runs = self.runs.sort("problem", order, "variant", maintain_order=True)
        return [self._only(part) for part in runs.partition_by(APART)]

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
    def noun(self) -> str:
        """What a reader calls a run's value."""
        return self.variant["objective"].replace("-", " ")

    @cached_property
    def measure(self) -> Measure:
        """The measure that was ``asked`` for, or else the objective's own."""
        found = self.asked or MEASURES["rdi" if self.instances["is_rdi"].any() else "rpd"]
        # Only the numbers show that a user's objective, or a solver's detail, can be negative.
        least = -inf if (self.runs["measure"] < 0).any() else found.span[0]
        return replace(found, noun=found.noun or self.noun, span=(least, found.span[1]))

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
        """The measure in a file's name. By default it is ``rpd``, whatever the objective."""
        return re.sub(r"[^A-Za-z0-9_+]", "-", self.asked.name)[:60] if self.asked else "rpd"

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
        return [means.lstrip(), *self.reported_notes]

    @property
    def reported_notes(self) -> list[str]:
        """The caution about other people's values, if there are any."""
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
    reference, best_known, where, solvers, at, latest, tables, asked = choice or Choice()
    if reference not in REFERENCES:
        raise unknown("reference", reference, REFERENCES)
    if asked and tables and not asked.follows_value:
        raise InputError(f"--reported gives values of the objective, and no {asked.name}")
    if asked and at and asked.reads:
        raise InputError(f"--at cannot cut {asked.name}, which is stored only for the whole run")
    runs = prepared(runs)
    current = keep_latest(runs) if latest else runs
    if tables:
        sizes = keep_where(current, where).select("instance_hash", "instance", *SIZES).unique()
        facts = references(runs).drop("instance").join(sizes, on="instance_hash")
        entries, solvers = reported.split_choice(reported_entries(tables, facts), solvers, runs)
    chosen, methods = choose(current, where, solvers)
    given, warnings = ({}, []) if best_known is None else accept(best_known, chosen, runs)
    warnings += [*problem_warnings(chosen), *fairness.warnings(chosen)]
    budgets, cut_notes = [], []
    if at:
        chosen, left_out = cut(chosen, parse_budgets(at))
        methods = methods.join(chosen, on="method", how="semi", maintain_order="left")
        budgets = chosen["at"].unique(maintain_order=True).to_list()
        noun = "makespan" if (chosen["objective"] == "makespan").all() else "value"
        cut_notes = [CAUTION.format(noun), *left_out]
    every = references(runs, given).with_columns(reference=REFERENCES[reference])
    chosen = chosen.with_columns(reported=False)
    if tables:
        others, doubts = reported.as_runs(entries, chosen, every)
        chosen = pl.concat([chosen, others], how="diagonal_relaxed")
        methods = pl.concat([methods, reported.as_methods(others)], how="diagonal_relaxed")
        warnings += doubts
    instances = with_range(every, chosen, asked.name if asked else None)
    if reference == "bound" and instances["bound"].is_null().all():
        raise InputError("no instance here has a lower bound; run the solver exact to get some")
    measured = (asked or MEASURES["rpd"]).of(_with_gaps(chosen, instances))
    refutations = conflicts(runs, every)
    return Results(
        measured, methods, instances, reference, refutations, warnings, budgets, cut_notes, asked
    )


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
    return runs.join(values, on="instance_hash", maintain_order="left").with_columns(
        at_best=100.0 * (value <= pl.col("reference")).fill_null(False),
        proven=pl.when(~pl.col("reported")).then(100.0 * (value == own_bound).fill_null(False)),
        own_gap=deviation(value, own_bound, value.abs()),
        # A bound of 0 makes every gap 100%, however good the schedule is.
        certified_gap=pl.when(bound != 0).then(deviation(value, bound, value.abs())),
    )
