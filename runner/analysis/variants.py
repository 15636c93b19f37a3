"""One set of tables for each problem, objective and constraint: their values are never pooled."""

from collections.abc import Callable, Sequence

import polars as pl

from dapfsp.errors import InputError
from runner.analysis.factors import APART, VARIANT_KEY
from runner.analysis.printing.table import Table, merged_notes, plain_columns
from runner.analysis.results import Results
from runner.messages import warning

VariantTables = tuple[Results, Sequence[Table]]


def for_each_variant(
    results: Results, make: Callable[[Results], Sequence[Table]]
) -> list[VariantTables]:
    """The tables that ``make`` gives for each variant. A variant that it refuses gets a warning."""
    parts, made, problems = results.by_variant(), [], []
    for part in parts:
        try:
            made.append((part, make(part)))
        except InputError as error:
            problems.append(f"for {part.variant_text}: {error}" if len(parts) > 1 else str(error))
    if not made:
        raise InputError(problems[0])
    for problem in problems:
        warning(f"no table {problem}")
    return made


def stacked(made: Sequence[VariantTables], name: str) -> Table:
    """The variants' tables of this name as one, for CSV and JSON. Each row names its variant."""
    chosen = [
        (results, table) for results, tables in made for table in tables if table.name == name
    ]
    if len(chosen) == 1 and chosen[0][0].is_ordinary:
        return chosen[0][1]
    keys = APART if any(results.variant["problem"] for results, _ in chosen) else VARIANT_KEY
    parts = [
        table.exported.select(*(pl.lit(results.variant[k], pl.String).alias(k) for k in keys), "*")
        for results, table in chosen
    ]
    rows = pl.concat(parts, how="diagonal_relaxed")
    notes = merged_notes({results.variant_text: table.notes for results, table in chosen})
    return Table(name, "", plain_columns(rows.columns), rows, notes)
