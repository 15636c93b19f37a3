"""Analyses of variance as tables, for all the runs or for each group of instances."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import polars as pl

from dapfsp.errors import InputError
from runner.analysis.factors import grouping
from runner.analysis.observations import read_design
from runner.analysis.printing.table import (
    Column,
    Table,
    merged_notes,
    natural_order,
    plain_columns,
    settled,
)
from runner.analysis.results import Results
from runner.analysis.statistics.design import Design
from runner.analysis.statistics.variance import Anova, analyse

Group = tuple[str, ...]

_SOURCES = (
    *plain_columns(["source", "df"]),
    Column("ss", "SS", ".3f"),
    Column("ms", "MS", ".3f"),
    Column("f", "F", ".2f"),
    Column("p", "p", "p"),
)
_LEVELS = plain_columns(["factor", "level", "observations"])
_CHECKS = (Column("test", "test"), Column("statistic", "statistic", ".3f"), Column("p", "p", "p"))


def analyse_groups(
    results: Results, factors: Sequence[str], by: Sequence[str], order: int | None
) -> tuple[list[str], dict[Group, Anova], list[str]]:
    """The grouping columns, each group's analysis, and why any other group has none."""
    keys = grouping(results.runs, by)
    # Cut runs come in the order of their budgets, and the sort keeps it.
    runs = results.runs
    runs = runs.sort(natural_order(runs, keys), maintain_order=True) if keys else runs
    if "at" not in factors:
        keys += results.budget_key
    analyses, problems = {}, {}
    for values, part in runs.partition_by(keys, as_dict=True).items() if keys else [((), runs)]:
        group = tuple(map(str, values))
        try:
            analyses[group] = analyse(read_design(part, factors, results.measure), order)
        except InputError as error:
            problems[group] = str(error)
    skipped = [
        f"{_place(keys, group)}: {text}" if keys else text for group, text in problems.items()
    ]
    if not analyses:
        raise InputError(skipped[0])
    return keys, analyses, [f"no analysis for {problem}" for problem in skipped]


def anova_tables(
    results: Results, keys: Sequence[str], analyses: dict[Group, Anova]
) -> list[Table]:
    """The analysis of variance, the mean at each level, and the tests of the assumptions."""
    response = next(iter(analyses.values())).design.response
    method = "Fixed effects; adjusted (type III) sums of squares."
    own = merged_notes({_place(keys, group): each.notes for group, each in analyses.items()})
    notes = [method, *own, *_meaning(results, response), *results.cut_notes]
    doubt = "A p below 0.05 casts doubt on the assumption. A dash: the data do not allow the test."
    # The squares of a scaled measure are too small for a fixed number of decimals.
    small = ("ss", "ms") if results.measure.is_scaled else ()
    columns = [replace(c, style="#.4g") if c.key in small else c for c in _SOURCES]
    sources = _layout(keys, columns, {group: each.sources for group, each in analyses.items()})
    checks = _layout(keys, _CHECKS, {group: each.checks() for group, each in analyses.items()})
    return [
        Table("anova", f"Analysis of variance of {response}{results.qualifier}", *sources, notes),
        level_means_table(results, keys, {group: each.design for group, each in analyses.items()}),
        Table(
            "assumptions", f"Assumptions{results.qualifier}", *checks, [doubt, *results.cautions]
        ),
    ]


def level_means_table(results: Results, keys: Sequence[str], designs: dict[Group, Design]) -> Table:
    """The mean response at each level of each factor."""
    response = next(iter(designs.values())).response
    columns = [*_LEVELS, Column("mean", "mean", results.measure.style)]
    means = _layout(keys, columns, {group: list(level_means(d)) for group, d in designs.items()})
    title = f"Mean {response} at each level{results.qualifier}"
    return Table("means", title, *means, _meaning(results, response))


def settings_table(results: Results, design: Design) -> Table:
    """A row for each setting and a column for each factor, as papers print an orthogonal array."""
    factors = zip(design.columns, design.factors, strict=True)
    columns = [
        Column("number", "no.", exported_as="no."),
        *(Column(key, name, exported_as=name) for key, name in factors),
        Column("y", design.response, results.measure.style, exported_as=f"mean {design.response}"),
    ]
    rows = setting_means(design).with_row_index("number", 1)
    title = f"Mean {design.response} of each setting{results.qualifier}"
    return Table("settings", title, columns, rows, _meaning(results, design.response))


def setting_means(design: Design) -> pl.DataFrame:
    """Each combination of levels that was run, in natural order, with its mean ``y``."""
    cells = design.data.group_by(design.columns).agg(pl.col("y").mean())
    return settled(cells).sort(natural_order(cells, design.columns))


def level_means(design: Design) -> Iterator[tuple[str, str, int, float]]:
    """Each factor and level with its observations and its mean, in which cells weigh the same."""
    cells = design.data.group_by(design.columns).agg(pl.col("y").mean(), pl.len())
    for name, column in zip(design.factors, design.columns, strict=True):
        levels = cells.group_by(column).agg(pl.col("len").sum(), pl.col("y").mean())
        for level, count, mean in levels.sort(natural_order(levels, [column])).iter_rows():
            yield name, level, count, mean


def _layout(
    keys: Sequence[str], columns: Sequence[Column], lines: Mapping[Group, Sequence[tuple]]
) -> tuple[list[Column], pl.DataFrame]:
    names = [*keys, *(column.key for column in columns)]
    data = [(*group, *line[: len(columns)]) for group in lines for line in lines[group]]
    floats = {column.key: pl.Float64 for column in columns if column.style}
    rows = pl.DataFrame(data, names, schema_overrides=floats, orient="row")
    return [*plain_columns(keys), *columns], rows


def _meaning(results: Results, response: str) -> list[str]:
    is_defined = response == results.measure.heading and results.measure.definition
    return results.explanations if is_defined else []


def _place(keys: Sequence[str], group: Group) -> str:
    return ", ".join(f"{key} {value}" for key, value in zip(keys, group, strict=True))
