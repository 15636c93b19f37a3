"""What the report says, in order. A section with nothing to say is left out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from runner.analysis.factors import SIZES
from runner.analysis.printing.table import Table
from runner.analysis.results import Results
from runner.analysis.tables.anova import anova_tables, level_means_table, settings_table
from runner.analysis.tables.compare import measure_tables
from runner.analysis.tables.coverage import coverage_table
from runner.analysis.tables.records import false_records, records_tables
from runner.analysis.tables.summary import summary_table
from runner.analysis.tables.tukey import tukey_table
from runner.analysis.tables.wide import wide_table
from runner.report import charts, effects, provenance
from runner.report.answer import answer, finding
from runner.report.certainty import certainty
from runner.report.designs import Study, find_designs
from runner.report.drawing import Chart, Styles, styles_for

Block = str | Table | Chart
DRAWN_FRONTS = 3  # instances, unless the user names some


class Section(NamedTuple):
    """Paragraphs, tables and figures under one heading, and then ``parts`` that fold away.

    The ``spare`` tables repeat the section's numbers, so they are saved as files but not shown.
    """

    name: str
    title: str
    blocks: Sequence[Block]
    parts: Sequence["Section"] = ()
    spare: Sequence[Table] = ()


def sections(every: Results, plotted: Sequence[str] = ()) -> list[Section]:
    """The report on one variant. The instances with the hashes ``plotted`` get their own figures.

    Where a part has room for only one budget, it takes the greatest.
    """
    results = every.at(every.budgets[-1]) if every.budgets else every
    ranked = summary_table(results).rows.drop_nulls("measure")
    styles = styles_for(ranked)
    own = results.own
    own_styles = {method: style for method, style in styles.items() if method in own.labels}
    studies, refusals = find_designs(own, list(own_styles))
    tuning = [text for s in studies if s.opens_report for text in (s.finding, *s.advice)]
    # When only one solver's settings are compared, the analysis of their effects comes first.
    calibration = tuning and own.methods["base_name"].n_unique() == 1
    opening: list[Block] = [*answer(results), *tuning]
    if calibration and own.methods.height > 2:  # two settings are simply rivals
        budget = f"At {results.budgets[0]}: " if results.budgets else ""
        bridge = "What follows compares the single settings that were run, not the levels."
        opening = [budget + tuning[0], *tuning[1:], bridge, *answer(results)]
    replicated = results.has_fronts and results.runs["method"].is_duplicated().any()
    if styles and (results.instances.height > 1 or replicated):
        opening.append(charts.box_plot(results, styles))
    elif len(styles) > 1:
        opening.append(charts.means_plot(results, styles))
    if len(styles) < len(ranked):
        opening.append(f"The figures show the first {len(styles)} of the {len(ranked)} solvers.")
    comparison = [
        *(_fronts(results, styles, plotted) if results.has_fronts else _records(own)),
        *_budgets(every),
        *(_tests(results, styles) if len(ranked) > 1 and results.instances.height > 1 else ()),
        *(_factors(every, results, styles) if styles else ()),
        *(_profiles(results, styles) if styles else ()),
        *(_times(own, own_styles, plotted) if own_styles else ()),
        *(_gaps(results, styles) if styles and results.measure.follows_value else ()),
    ]
    parts = [_design(own, f"design-{n}", study) for n, study in enumerate(studies, start=1)]
    designs = Section("designs", "Factorial designs", refusals, parts)
    failures = provenance.failures_table(own)
    failed = failures if failures.rows.height else "Every run gave a verified schedule."
    origin = [provenance.solvers_table(own), provenance.machines_table(own)]
    content = [
        Section("answer", "The answer", [*opening, summary_table(every)]),
        *([designs, *comparison] if calibration else [*comparison, designs]),
        Section("failures", "Failures", [failed]),
        Section("provenance", "Provenance", origin),
    ]
    return [section for section in content if section.blocks or section.parts]


def _records(results: Results) -> Iterator[Section]:
    records, *schedules = records_tables(results)
    if schedules:
        part = Section("schedules", "Show the schedules", schedules)
        yield Section("records", "New best solutions", [records], [part])
    elif warnings := [f"Warning: {warning}" for warning in false_records(results)]:
        yield Section("records", "No new best solutions", warnings)


def _fronts(results: Results, styles: Styles, plotted: Sequence[str]) -> Iterator[Section]:
    if not styles:
        return
    shown = results.of_methods(styles)
    named = [key for key in plotted if key in results.instances["instance_hash"]]
    figures = charts.fronts_on(named or _spread_over_sizes(shown), results, styles)
    yield Section("fronts", "Fronts", list(figures), spare=[wide_table(results)])
    if len(styles) > 1:
        yield Section("coverage", "Coverage", [coverage_table(shown)])


def _spread_over_sizes(results: Results) -> list[str]:
    """A few instances from the smallest to the largest, of those that most solvers solved."""
    solvers = pl.col("method").n_unique().over("instance_hash")
    runs = results.runs.filter("solved").filter(solvers == solvers.max())
    order = runs.sort(*SIZES, "instance", "instance_hash")["instance_hash"]
    hashes = order.unique(maintain_order=True)
    places = {step * (len(hashes) - 1) // (DRAWN_FRONTS - 1) for step in range(DRAWN_FRONTS)}
    return hashes.gather(sorted(places)).to_list()


def _budgets(every: Results) -> Iterator[Section]:
    if len(every.budgets) < 2:
        return
    blocks: list[Block] = [finding(every.at(budget))[0] for budget in every.budgets[:-1]]
    summary = summary_table(every).rows.drop_nulls("measure")
    # The greatest budget comes first, so that its solvers look as they do in the other figures.
    rows = [summary.filter(at=budget) for budget in reversed(every.budgets)]
    if styles := styles_for(pl.concat(rows).unique("method", keep="first", maintain_order=True)):
        blocks.append(charts.means_by_budget(every, styles))
    blocks.append(f"The tests and figures in the other sections are for {every.budgets[-1]}.")
    yield Section("budgets", "By budget", blocks, spare=[wide_table(every)])


def _tests(results: Results, styles: Styles) -> Iterator[Section]:
    tables = {table.name: table for table in measure_tables(results)}
    spare = [table for name, table in tables.items() if name != "pairs"]
    yield Section("tests", "How sure", list(certainty(results, styles, tables)), spare=spare)


def _factors(every: Results, results: Results, styles: Styles) -> Iterator[Section]:
    factors = [name for name in ("suite", *SIZES) if results.runs[name].n_unique() > 1]
    if not factors:
        return
    intervals = {factor: tukey_table(results, [factor]) for factor in factors}
    figure = charts.means_by_factor(results, styles, intervals)
    averages = [_by(wide_table(every, [name]), name) for name in factors]
    spare = [
        *(_by(table, name) for name, table in intervals.items()),
        *(_by(summary_table(every, [name]), name) for name in factors),
    ]
    part = Section("arpd-tables", "Show these means as tables", averages)
    yield Section("factors", f"Mean {results.measure.noun} by factor", [figure], [part], spare)


def _by(table: Table, factor: str) -> Table:
    return replace(table, name=f"{table.name}-by-{factor}", title=f"{table.title}, by {factor}")


def _profiles(results: Results, styles: Styles) -> Iterator[Section]:
    if results.instances.height > 1:
        figure = charts.performance_profile(results, styles)
        yield Section("profiles", "Performance profiles", [figure])


def _times(results: Results, styles: Styles, plotted: Sequence[str]) -> Iterator[Section]:
    if charts.times_differ(results, styles):
        figure = charts.quality_against_time(results, styles)
        yield Section("time", "Quality against time", [figure])
    curves = [
        *([charts.convergence(results, styles)] if results.measure.follows_value else ()),
        *charts.convergence_on([] if results.has_fronts else plotted, results, styles),
    ]
    yield Section("convergence", "Convergence", curves)


def _gaps(results: Results, styles: Styles) -> Iterator[Section]:
    if results.runs["certified_gap"].count():
        profile = [charts.gap_profile(results, styles)] if results.instances.height > 1 else []
        yield Section("gaps", "Certified gaps", [provenance.gaps_table(results), *profile])


def _design(results: Results, stem: str, study: Study) -> Section:
    design, anova = study.design, study.anova
    title = f"{study.subject}: {design.response} by {', '.join(design.factors)}"
    blocks: list[Block] = [study.finding, *study.advice, effects.main_effects(design, stem)]
    if anova is not None:
        sources, _, checks = (
            replace(table, name=f"{stem}-{table.name}")
            for table in anova_tables(results, [], {(): anova})
        )
        blocks += [effects.pareto(anova, stem), sources, effects.residuals(anova, stem), checks]
    means = replace(level_means_table(results, [], {(): design}), name=f"{stem}-means")
    settings = [replace(settings_table(results, design), name=f"{stem}-settings")] * study.tunes
    return Section(stem, title, blocks, spare=[means, *settings])
