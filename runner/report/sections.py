"""What the report says, in order. A section with nothing to say is left out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from runner.analysis.anova import anova_tables
from runner.analysis.compare import compare_tables
from runner.analysis.factors import SIZES
from runner.analysis.results import Results
from runner.analysis.summary import summary_table
from runner.analysis.table import Table
from runner.report import charts, effects, provenance
from runner.report.answer import answer
from runner.report.designs import Study, find_designs
from runner.report.drawing import Chart, Styles, styles_for


class Section(NamedTuple):
    """Paragraphs, tables and figures under one heading, then parts that fold away."""

    name: str
    title: str
    blocks: Sequence[str | Table | Chart]
    parts: Sequence["Section"] = ()


def sections(results: Results) -> list[Section]:
    """The whole report."""
    summary = summary_table(results)
    ranked = summary.rows.drop_nulls("rpd")
    styles = styles_for(ranked)
    tests = compare_tables(results) if len(ranked) > 1 else []
    studies = find_designs(results, list(styles))
    tuning = [study.finding for study in studies if study.of_options]
    opening: list[str | Table | Chart] = [*answer(results, tests[0] if tests else None), *tuning]
    if len(ranked) > 1:
        opening.append(charts.mean_rpd(results, styles))
    if len(styles) < len(ranked):
        opening.append(f"The figures show the first {len(styles)} of the {len(ranked)} solvers.")
    comparison = [
        Section("tests", "How sure", tests if results.instances.height > 1 else []),
        *(_figures(results, styles) if styles else ()),
    ]
    parts = [_design(f"design-{number}", study) for number, study in enumerate(studies, start=1)]
    designs = Section("designs", "Factorial designs", [], parts)
    failures = provenance.failures_table(results)
    failed = failures if failures.rows.height else "Every run gave a verified schedule."
    origin = [provenance.solvers_table(results), provenance.machines_table(results)]
    # When only one solver's settings are compared, the design is what the reader came for.
    calibration = tuning and results.methods["family"].n_unique() == 1
    content = [
        Section("answer", "The answer", [*opening, summary]),
        *([designs, *comparison] if calibration else [*comparison, designs]),
        Section("failures", "Failures", [failed]),
        Section("provenance", "Provenance", origin),
    ]
    return [section for section in content if section.blocks or section.parts]


def _figures(results: Results, styles: Styles) -> Iterator[Section]:
    if factors := [name for name in ("suite", *SIZES) if results.runs[name].n_unique() > 1]:
        tables = [_by_factor(results, factor) for factor in factors]
        folded = Section("factor-tables", "The same as tables", tables)
        yield Section(
            "factors", "RPD by factor", [charts.rpd_by_factor(results, styles, factors)], [folded]
        )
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


def _by_factor(results: Results, factor: str) -> Table:
    table = summary_table(results, [factor])
    return replace(table, name=f"summary-by-{factor}", title=f"RPD by {factor}", notes=())


def _gaps(results: Results, styles: Styles) -> list[str | Table | Chart]:
    if results.runs["certified_gap"].is_null().all():
        return ["No solved instance has a lower bound. The solvers exact and milp give bounds."]
    profile = [charts.gap_profile(results, styles)] if results.instances.height > 1 else []
    return [provenance.gaps_table(results), *profile]


def _design(stem: str, study: Study) -> Section:
    anova = study.anova
    title = f"{study.subject}: {anova.design.response} by {', '.join(anova.design.factors)}"
    sources, _, checks = (
        replace(table, name=f"{stem}-{table.name}") for table in anova_tables([], {(): anova})
    )
    figures = [effects.pareto(anova, stem), effects.main_effects(anova, stem)]
    return Section(
        stem, title, [study.finding, *figures, sources, effects.residuals(anova, stem), checks]
    )
