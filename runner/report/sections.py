"""What the report says, in order. A section with nothing to say is left out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from runner.analysis.anova import anova_tables
from runner.analysis.compare import compare_tables
from runner.analysis.factors import SIZES
from runner.analysis.results import Results
from runner.analysis.summary import summary_table
from runner.analysis.table import Table
from runner.analysis.tukey import tukey_table
from runner.analysis.wide import wide_table
from runner.report import charts, effects, provenance
from runner.report.answer import answer, finding
from runner.report.designs import Study, find_designs
from runner.report.drawing import Chart, Styles, styles_for

Block = str | Table | Chart


class Section(NamedTuple):
    """Paragraphs, tables and figures under one heading, then parts that fold away."""

    name: str
    title: str
    blocks: Sequence[Block]
    parts: Sequence["Section"] = ()


def sections(every: Results) -> list[Section]:
    """The whole report. Where a part has room for only one budget, it takes the greatest."""
    results = every.at(every.budgets[-1]) if every.budgets else every
    ranked = summary_table(results).rows.drop_nulls("deviation")
    styles = styles_for(ranked)
    tests = compare_tables(results) if len(ranked) > 1 and results.instances.height > 1 else []
    studies = find_designs(results, list(styles))
    tuning = [study.finding for study in studies if study.opens_report]
    opening: list[Block] = [*answer(results), *tuning]
    if len(ranked) > 1:
        opening.append(charts.mean_rpd(results, styles))
    if len(styles) < len(ranked):
        opening.append(f"The figures show the first {len(styles)} of the {len(ranked)} solvers.")
    comparison = [
        Section("budgets", "By budget", list(_budgets(every))),
        Section("tests", "How sure", tests),
        *(_factors(every, results, styles) if styles else ()),
        *(_figures(results, styles) if styles else ()),
    ]
    parts = [_design(results, f"design-{n}", study) for n, study in enumerate(studies, start=1)]
    designs = Section("designs", "Factorial designs", [], parts)
    failures = provenance.failures_table(results)
    failed = failures if failures.rows.height else "Every run gave a verified schedule."
    origin = [provenance.solvers_table(results), provenance.machines_table(results)]
    # When only one solver's settings are compared, the design is what the reader came for.
    calibration = tuning and results.methods["family"].n_unique() == 1
    content = [
        Section("answer", "The answer", [*opening, summary_table(every)]),
        *([designs, *comparison] if calibration else [*comparison, designs]),
        Section("failures", "Failures", [failed]),
        Section("provenance", "Provenance", origin),
    ]
    return [section for section in content if section.blocks or section.parts]


def _budgets(every: Results) -> Iterator[Block]:
    if len(every.budgets) < 2:
        return
    yield from (finding(every.at(budget))[0] for budget in every.budgets)
    summary = summary_table(every).rows.drop_nulls("deviation")
    # The greatest budget comes first, so that its solvers look as they do in the other figures.
    rows = [summary.filter(at=budget) for budget in reversed(every.budgets)]
    if styles := styles_for(pl.concat(rows).unique("method", keep="first", maintain_order=True)):
        yield charts.rpd_by_budget(every, styles)
    yield wide_table(every)
    yield f"The tests and figures in the other sections are for {every.budgets[-1]}."


def _factors(every: Results, results: Results, styles: Styles) -> Iterator[Section]:
    factors = [name for name in ("suite", *SIZES) if results.runs[name].n_unique() > 1]
    if not factors:
        return
    intervals = {factor: tukey_table(results, [factor]) for factor in factors}
    figure = charts.rpd_by_factor(results, styles, intervals)
    kinds = {
        f"Average {results.metric} as tables": [
            _by(wide_table(every, [name]), name) for name in factors
        ],
        "The intervals as tables": [_by(table, name) for name, table in intervals.items()],
        "Full summaries": [_by(summary_table(every, [name]), name) for name in factors],
    }
    parts = [Section(f"{tables[0].name}-tables", title, tables) for title, tables in kinds.items()]
    yield Section("factors", f"{results.metric} by factor", [figure], parts)


def _by(table: Table, factor: str) -> Table:
    return replace(table, name=f"{table.name}-by-{factor}", title=f"{table.title}, by {factor}")


def _figures(results: Results, styles: Styles) -> Iterator[Section]:
    if results.instances.height > 1:
        yield Section(
            "profiles", "Performance profiles", [charts.performance_profile(results, styles)]
        )
    if len(styles) > 1:
        yield Section(
            "time", "Quality against time", [charts.quality_against_time(results, styles)]
        )
    yield Section("convergence", "Convergence", [charts.convergence(results, styles)])
    yield Section("gaps", "Certified gaps", _gaps(results, styles))


def _gaps(results: Results, styles: Styles) -> list[Block]:
    if results.runs["certified_gap"].is_null().all():
        return ["No solved instance has a lower bound. The solvers exact and milp give bounds."]
    profile = [charts.gap_profile(results, styles)] if results.instances.height > 1 else []
    return [provenance.gaps_table(results), *profile]


def _design(results: Results, stem: str, study: Study) -> Section:
    anova = study.anova
    title = f"{study.subject}: {anova.design.response} by {', '.join(anova.design.factors)}"
    sources, _, checks = (
        replace(table, name=f"{stem}-{table.name}")
        for table in anova_tables(results, [], {(): anova})
    )
    figures = [effects.pareto(anova, stem), effects.main_effects(anova, stem)]
    return Section(
        stem, title, [study.finding, *figures, sources, effects.residuals(anova, stem), checks]
    )
