"""The chosen runs with their measure and their gaps. Every table starts from these."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any

import polars as pl

from dapfsp.variants import OBJECTIVES
from runner.analysis.factors import APART
from runner.analysis.fronts import Fronts
from runner.analysis.measures import MEASURES, Measure
from runner.analysis.printing.table import Column, Table, merged_notes
from runner.analysis.references import (
    reference_in_words,
)
from runner.analysis.supplied import reported
from runner.messages import counted

MEANS = ("value", "measure", "at_best", "proven", "own_gap", "certified_gap", "seconds")


@dataclass(frozen=True)
class Results:
    """The chosen runs, their methods, and their instances' reference values.

    ``runs`` has the stored columns that tables need, the name of each run's ``method``, its
    ``measure`` and its gaps. Other people's values are rows too, with ``reported`` set. If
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
