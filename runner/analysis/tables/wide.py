"""The ARPD table of papers, with a row for each level and a column for each solver."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import polars as pl

from runner.analysis.factors import grouping
from runner.analysis.measures import Measure
from runner.analysis.methods import version_notes
from runner.analysis.printing.table import (
    Column,
    Table,
    natural_order,
    plain_columns,
    settled,
    spell,
)
from runner.analysis.references import improvements
from runner.analysis.results import Results
from runner.analysis.tables.summary import own_reference

AVERAGE = "Average"


class Cell(NamedTuple):
    """A mean over ``covered`` of the ``total`` instances in its row."""

    measure: float | None
    covered: int
    total: int

    @property
    def complete(self) -> bool:
        return self.covered == self.total > 0

    def text(self, style: str) -> str:
        partly = 0 < self.covered < self.total
        return spell(self.measure, style) + (f" ({self.covered} of {self.total})" if partly else "")


def wide_table(results: Results, by: Sequence[str] = ()) -> Table:
    """Each method's mean in each group of instances. Budgets are groups of columns."""
    keys = grouping(results.runs, by) or ["suite"]
    means = results.by_instance(keys)
    overall = results.by_instance().with_columns(all=True)
    levels = means.select(keys).unique()
    levels = levels.sort(natural_order(levels, keys))
    cells = {
        column: [*_cells(means, own, levels), *_cells(overall, own, overall[["all"]].head(1))]
        for column, own in _solver_columns(results)
    }
    measure = results.measure.fitted(cell.measure for own in cells.values() for cell in own)
    data = {key: [*map(spell, levels[key]), AVERAGE if key == keys[0] else ""] for key in keys}
    rows = pl.DataFrame(data).with_columns(
        *(pl.Series(c.key, [cell.measure for cell in own], pl.Float64) for c, own in cells.items()),
        *(
            pl.Series(c.shown_as, [cell.text(measure.style) for cell in own])
            for c, own in cells.items()
        ),
    )
    bold = {(row, len(keys) + column) for row, column in _best(cells, measure)}
    notes = list(_notes(results, [cell for own in cells.values() for cell in own]))
    unit = results.measure.unit and f" in {results.measure.unit}"
    title = f"Average {results.measure.noun}{unit} on {results.scope}"
    name = "arpd" if results.stem == "rpd" else f"mean-{results.stem}"
    columns = [*plain_columns(keys), *cells]
    return Table(name, title, columns, rows, notes, bold=bold, footer=True)


def _solver_columns(results: Results) -> Iterator[tuple[Column, pl.Expr]]:
    """Each solver's column, with the filter that picks its rows of ``by_instance``."""
    if results.budgets:
        for budget in results.budgets:
            methods = results.at(budget).methods
            methods = methods.sort(natural_order(methods, ["label"]))
            for method, label in methods.select("method", "label").rows():
                column = _column(f"{method} at {budget}", label, budget)
                yield column, (pl.col("method") == method) & (pl.col("at") == budget)
        return
    limits = results.runs.group_by("time_limit_rule").agg(seconds=pl.col("time_limit").mean())
    methods = results.methods.join(limits, on="time_limit_rule", nulls_equal=True)
    # Runs that were made under several limits are laid out like runs that were cut.
    repeated = methods.select("solver", "version").is_duplicated().any()
    grouped = repeated and methods["time_limit_rule"].count() > limits["time_limit_rule"].count()
    groups = ["seconds", "time_limit_rule"] if grouped else []
    methods = methods.sort(*groups, *natural_order(methods, ["label"]), nulls_last=True)
    for method, label, rule in methods.select("method", "label", "time_limit_rule").rows():
        heading, group = label, ""
        if grouped and rule is not None:  # reported values have no limit
            heading = label.removesuffix(f"@{rule.replace(' ', '')}")
            group = {"none": "no limit", "default": "default limit"}.get(rule, rule)
        yield _column(method, heading, group), pl.col("method") == method


def _column(key: str, heading: str, group: str) -> Column:
    return Column(key, heading, shown_as=f"{key} as text", group=group)


def _cells(means: pl.DataFrame, own: pl.Expr, levels: pl.DataFrame) -> list[Cell]:
    """One column's cell for each of ``levels``."""
    mine = pl.col("measure").filter(own)
    groups = means.group_by(levels.columns).agg(
        mine.mean(), covered=mine.count(), total=pl.col("instance_hash").n_unique()
    )
    rows = levels.join(groups, on=levels.columns, nulls_equal=True, maintain_order="left")
    return [Cell(*row) for row in settled(rows).select(Cell._fields).rows()]


def _best(cells: dict[Column, list[Cell]], measure: Measure) -> Iterator[tuple[int, int]]:
    """The cells with the best mean of their row and group, among those that cover the row."""
    for _, members in groupby(enumerate(cells), key=lambda pair: pair[1].group):
        numbers, columns = zip(*members, strict=True)
        for row, rivals in enumerate(zip(*map(cells.__getitem__, columns), strict=True)):
            complete = [cell for cell in rivals if cell.complete]
            if complete and len(rivals) > 1:
                best = min(complete, key=lambda cell: measure.sign * (cell.measure or 0))
                texts = {n: c.text(measure.style) for n, c in zip(numbers, rivals, strict=True)}
                yield from ((row, n) for n in numbers if texts[n] == best.text(measure.style))


def _notes(results: Results, cells: Sequence[Cell]) -> Iterator[str]:
    yield from results.explanations
    yield f"The row {AVERAGE} is the mean over all instances, not over the rows above it."
    if any(0 < cell.covered < cell.total for cell in cells):
        yield (
            "A value such as 1.5 (7 of 8) covers only the instances on which that solver has "
            f"{results.measure.one}, and is never marked as the best."
        )
    if failed := (~results.runs["solved"]).sum():
        counts = f"{failed:,} of {len(results.own.runs):,}"
        yield f"Runs without a schedule, which no {results.measure.noun} counts: {counts}."
    yield from results.cut_notes
    yield from own_reference(results)
    yield from version_notes(results.methods)
    yield from improvements(results.own.runs, results.instances, results.methods)
