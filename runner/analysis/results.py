"""The chosen runs with their RPD, gaps and other measures. Every table starts from these."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from dapfsp.errors import InputError, unknown
from dapfsp.formats.tabular.instance_lists import InstanceList
from dapfsp.variants import OBJECTIVES
from runner.analysis import fairness
from runner.analysis.budgets import CAUTION, cut, parse_budgets
from runner.analysis.deviation import deviation, uses_rdi, with_range
from runner.analysis.factors import INSTANCE_FACTORS, SIZES, VARIANT_KEY, keep_where
from runner.analysis.methods import METHOD_KEY, find_methods, keep_latest, list_methods
from runner.analysis.printing.table import Column, Table, merged_notes
from runner.analysis.references import conflicts, references, refuted, uses_published
from runner.analysis.supplied import reported
from runner.analysis.supplied.best_known import BestKnown, accept
from runner.analysis.supplied.reported_file import reported_entries
from runner.messages import counted, variant_text

SUMMARY_COLUMNS = (
    *INSTANCE_FACTORS,
    "instance_hash",
    *VARIANT_KEY,
    *METHOD_KEY,
    "options",
    "time_limit",
    "makespan",
    "value",
    "lower_bound",
    "quick_bound",
    "seconds",
    "started_at",
    "cpu_wait",
)

# For each choice of reference, its value in a row of `references`. A published value stays
# the reference even if a run beats it, or else the RPD would not compare with a paper's.
REFERENCES = {
    "best-known": pl.when(uses_published())
    .then("published")
    .otherwise(pl.min_horizontal("found", "known")),
    "run": pl.col("found"),
    "bound": pl.col("bound"),
}


class Choice(NamedTuple):
    """The commands' options that choose runs, and say what to measure them against."""

    reference: str = "best-known"
    best_known: BestKnown | None = None
    where: Sequence[str] = ()
    solvers: Sequence[str] = ()
    at: Sequence[str | float] = ()
    latest: bool = False
    reported: Sequence[InstanceList] = ()


@dataclass(frozen=True)
class Results:
    """The chosen runs, their methods, and their instances' reference values.

    ``runs`` has the ``SUMMARY_COLUMNS``, the name of each run's ``method``, and the measures of
    ``_with_measures``, among which ``deviation`` is the RPD or RDI. Other people's values are rows
    too, with ``reported`` set. If ``--at`` cut the runs, each has a row for each of ``budgets``,
    which the column ``at`` names.
    """

    runs: pl.DataFrame
    methods: pl.DataFrame
    instances: pl.DataFrame
    reference: str
    conflicts: Sequence[str]
    warnings: Sequence[str]
    budgets: Sequence[str] = ()
    cut_notes: Sequence[str] = ()

    def by_instance(self, keys: Sequence[str] = ()) -> pl.DataFrame:
        """The means over the replicas, in one row for each method, instance and budget.

        ``keys`` are further columns to keep, such as ``jobs``.
        """
        means = ("value", "at_best", "proven", "own_gap", "certified_gap", "seconds")
        return (
            self.runs.group_by(*dict.fromkeys(["method", "instance_hash", *self.budget_key, *keys]))
            .agg(
                pl.col(means).mean(),
                pl.col("reference", "unit").first(),
                runs=(~pl.col("reported")).sum(),
                no_schedule=pl.col("value").null_count(),
            )
            .with_columns(deviation=deviation())
        )

    @property
    def budget_key(self) -> list[str]:
        """The column that tells budgets apart, if the runs were cut."""
        return ["at"] if self.budgets else []

    def at(self, budget: str) -> "Results":
        """The results at one of the budgets."""
        return replace(self._only(self.runs.filter(at=budget)), budgets=[budget])

    def by_variant(self) -> list["Results"]:
        """The results of each objective and constraint, the ordinary problem first."""
        parts = [self._only(runs) for runs in self.runs.partition_by(VARIANT_KEY)]
        order = {objective: number for number, objective in enumerate(OBJECTIVES)}
        return sorted(parts, key=lambda p: (order.get(p.variant[0], len(order)), p.variant_text))

    @property
    def own(self) -> "Results":
        """The results that were run here, without other people's values."""
        runs = self.runs.filter(~pl.col("reported"))
        return self._only(runs.with_columns(pl.col("value").cast(pl.Int64)))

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
    def variant(self) -> tuple[str, str | None]:
        """The objective and the constraint, which all the runs must share."""
        (only,) = self.instances.select(VARIANT_KEY).unique().rows()
        return only

    @property
    def variant_text(self) -> str:
        """The objective and the constraint in words."""
        return variant_text(*self.variant)

    @property
    def is_ordinary(self) -> bool:
        """Whether the objective is the makespan, under no constraint."""
        return self.variant == ("makespan", None)

    @property
    def noun(self) -> str:
        """What a reader calls a run's value."""
        return "makespan" if self.variant[0] == "makespan" else "value"

    @property
    def metric(self) -> str:
        """``RPD`` or ``RDI``."""
        (is_rdi,) = self.instances.select(uses_rdi()).to_series().unique()
        return "RDI" if is_rdi else "RPD"

    def column(self, key: str = "deviation", heading: str = "{} %", style: str = ".3f") -> Column:
        """A column whose heading and name say whether it holds the RPD or the RDI."""
        name = key.replace("deviation", self.metric.lower())
        return Column(key, heading.format(self.metric), style, exported_as=name)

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
        """The notes that every table of mean deviations needs."""
        means = f"{self.definition} Replicas are averaged first, then instances."
        return [means, *self.reported_notes]

    @property
    def reported_notes(self) -> list[str]:
        """The caution about other people's values, if there are any."""
        return [reported.NOTES[self.metric]] if self.runs["reported"].any() else []

    @property
    def definition(self) -> str:
        """What the RPD or RDI means here."""
        reference = _reference_in_words(self.reference, self.instances, self.noun)
        if self.metric == "RDI" and self.runs["reported"].any():
            reference += ", or a reported value if that is lower"
        formula = {
            "RPD": f"({self.noun} − reference) / reference; the reference is {reference}",
            "RDI": f"(value − best) / (worst − best), or 0 if they are equal; best is {reference}, "
            "and worst is the greatest value in these results",
        }[self.metric]
        return f"{self.metric} = 100 × {formula}."


def _reference_in_words(reference: str, instances: pl.DataFrame, noun: str) -> str:
    if reference == "bound":
        return "the greatest lower bound from any source"
    found = f"the least {noun} in these results"
    if reference == "run":
        return found
    public = instances.filter(uses_published())
    credits = sorted({name for names in public["credit"].unique() for name in names.split("; ")})
    others = instances.filter(~uses_published(), pl.col("given").is_null())
    counts = {
        f"the published {noun} (from {'; '.join(credits)})": public.height,
        f"{found} and your best-known file": instances["given"].count(),
        f"{found} and the best-known table": others["known"].count(),
        found: others["known"].null_count(),
    }
    used = {words: count for words, count in counts.items() if count}
    if len(used) == 1:
        return next(iter(used))
    return ", and ".join(f"{words} on {counted(n, 'instance')}" for words, n in used.items())


def measure(runs: pl.DataFrame, choice: Choice | None = None) -> Results:
    """Choose runs and measure them. Runs that are not chosen still supply bests and bounds."""
    reference, best_known, where, solvers, at, latest, tables = choice or Choice()
    if reference not in REFERENCES:
        raise unknown("reference", reference, REFERENCES)
    current = keep_latest(runs) if latest else runs
    if tables:
        sizes = keep_where(current, where).select("instance_hash", "instance", *SIZES).unique()
        facts = references(runs).drop("instance").join(sizes, on="instance_hash")
        entries, solvers = reported.split_choice(reported_entries(tables, facts), solvers, runs)
    chosen, methods = choose(current, where, solvers)
    given, warnings = ({}, []) if best_known is None else accept(best_known, chosen, runs)
    warnings += fairness.warnings(chosen)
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
    instances = with_range(every, chosen)
    if reference == "bound" and instances["bound"].is_null().all():
        raise InputError("no instance here has a lower bound; run the solver exact to get some")
    measured, refutations = _with_measures(chosen, instances), conflicts(runs, every)
    return Results(
        measured, methods, instances, reference, refutations, warnings, budgets, cut_notes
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


def _gap(bound: pl.Expr) -> pl.Expr:
    value = pl.col("value")
    return 100 * (value - bound) / value.clip(lower_bound=1)


def _with_measures(runs: pl.DataFrame, instances: pl.DataFrame) -> pl.DataFrame:
    values = instances.select("instance_hash", "reference", "unit", "least", "bound")
    value, own_bound = pl.col("value"), pl.when(~refuted()).then("lower_bound")
    return runs.join(values, on="instance_hash", maintain_order="left").with_columns(
        deviation=deviation(),
        at_best=100.0 * (value <= pl.col("reference")).fill_null(False),
        proven=pl.when(~pl.col("reported")).then(100.0 * (value == own_bound).fill_null(False)),
        own_gap=_gap(own_bound),
        certified_gap=_gap(pl.col("bound")),
    )
