"""Two sides, instance by instance, as in the thesis's tables 10 and 26 to 28."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from dapfsp.errors import InputError
from dapfsp.formats.names import listed
from runner.analysis.factors import grouping
from runner.analysis.measures import deviation
from runner.analysis.methods import find_method, find_methods
from runner.analysis.printing.table import (
    Column,
    Table,
    empty_columns,
    natural_order,
    plain_columns,
    settled,
)
from runner.analysis.references import uses_published
from runner.analysis.results import Results
from runner.messages import counted

BEST_KNOWN = "best-known"
BEST_OF = "best:"

_MEASURES = ("loss", "proven", "seconds", "no_schedule")
_A, _B = pl.col("loss_a"), pl.col("loss_b")


class Side(NamedTuple):
    """A solver, the best of several or the best known, with one row an instance."""

    name: str
    rows: pl.DataFrame
    notes: Sequence[str] = ()


def versus_table(results: Results, first: str, second: str, by: Sequence[str] = ()) -> Table:
    """The two sides at each budget."""
    for text in {first, second} - {BEST_KNOWN}:
        names = find_methods(results.methods, text.removeprefix(BEST_OF))
        for budget in results.budgets:
            if not results.at(budget).methods["method"].is_in(names).any():
                raise InputError(f"no run of {text} reaches {budget}")
    return results.at_each_budget(lambda part: _table(part, first, second, by))


def _table(results: Results, first: str, second: str, by: Sequence[str]) -> Table:
    """The outcomes; or, with ``by``, each side's measure and time in each group."""
    a, b = _side(results, first), _side(results, second)
    keys = grouping(results.runs, by)
    pairs, measure = _pair(results, a, b), results.measure
    noun, how = measure.noun, "It is averaged"
    if measure.is_relative:
        noun, how = results.noun, f"{noun} is measured from the better side,"
    notes = [
        f"A side's {noun} is its mean over replicas. {how} on the instances where both have "
        f"{_result(results)}.",
        *["An RDI of 100% is the range from an instance's best value to its worst."]
        * (measure.name == "rdi"),
        *results.cautions,
        *a.notes,
        *b.notes,
    ]
    if alone := a.rows.height + b.rows.height - 2 * pairs.height:
        notes.append(f"Left out: {counted(alone, 'instance')} that only one side has.")
    if keys:
        factors = results.runs.select("instance_hash", *(k for k in keys if k != "instance_hash"))
        rows = _groups(pairs, factors.unique(), keys)
        leading = [*plain_columns(keys), Column("instances", "instances")]
        leading += [Column("equal", "equal"), *_both("better", "better", "", a, b)]
    else:
        rows = _outcomes(pairs, a, b, _result(results))
        leading = [*plain_columns(["outcome", "instances"]), Column("share", "share %", ".2f")]
    optional = [
        *_both("proven", "proven", ".6g", a, b),
        *_both("no_schedule", "no schedule", "", a, b),
        *_both("seconds", "seconds", ".3f", a, b) * (measure.name != "seconds"),
    ]
    means = [measure.column(c.key, c.heading) for c in _both("measure", measure.heading, "", a, b)]
    columns = [*leading, *means, *optional]
    hidden = empty_columns(rows, (column.key for column in optional))
    title = f"{a.name} against {b.name}{results.qualifier}"
    return Table("versus", title, columns, settled(rows), notes, hidden)


def _result(results: Results) -> str:
    return "a schedule" if results.measure.follows_value else results.measure.one


def _side(results: Results, text: str) -> Side:
    if text == BEST_KNOWN:
        return _best_known(results)
    cells = results.by_instance().select("method", "instance_hash", *_MEASURES)
    if not text.startswith(BEST_OF):
        name = find_method(results.methods, text)
        short = min(name, results.labels[name], key=len)
        return Side(short, cells.filter(pl.col("method") == name).drop("method"))
    names = find_methods(results.methods, text.removeprefix(BEST_OF))
    members = cells.filter(pl.col("method").is_in(names))
    rows = members.group_by("instance_hash").agg(
        pl.col("loss").min(), pl.col("proven").max(), pl.col("seconds", "no_schedule").sum()
    )
    notes = [f"{text} is the best of {listed(names, 12)}; its time is their sum."]
    if members.height < len(names) * rows.height:
        notes.append("Not all of them ran on every instance.")
    return Side(text, rows, notes)


def _best_known(results: Results) -> Side:
    if not results.measure.follows_value:
        raise InputError(f"{BEST_KNOWN} has values of the objective, and no {results.measure.name}")
    rows = results.instances.drop_nulls("known").select(
        "instance_hash",
        loss=pl.col("known").cast(pl.Float64),
        proven=100.0 * (pl.col("known") == pl.col("bound")).fill_null(False),
        seconds=pl.lit(None, pl.Float64),
        no_schedule=0,
    )
    if rows.is_empty():
        raise InputError("no instance here has a best-known value; give some with --best-known")
    count = results.instances.filter(uses_published()).height
    note = f"{BEST_KNOWN} is the published value on {counted(count, 'instance')}."
    return Side(BEST_KNOWN, rows, [note] if count else [])


def _pair(results: Results, a: Side, b: Side) -> pl.DataFrame:
    left, right = (
        side.rows.rename({name: f"{name}_{letter}" for name in _MEASURES})
        for side, letter in ((a, "a"), (b, "b"))
    )
    pairs = left.join(right, on="instance_hash")
    ends = results.instances.select("instance_hash", "reference", "worst")
    pairs = pairs.join(ends, on="instance_hash")
    if pairs.is_empty():
        raise InputError(f"{a.name} and {b.name} have no instance in common")
    both, measure = pl.when(_A.is_not_null() & _B.is_not_null()), results.measure
    best = both.then(pl.min_horizontal(_A, _B))
    # A best-known value can lie beyond the range of the runs.
    span = pl.max_horizontal("worst", _A, _B) - pl.min_horizontal("reference", _A, _B)
    unit = best.abs() if measure.name == "rpd" else span
    of_a, of_b = (
        deviation(side, best, unit) if measure.is_relative else both.then(measure.sign * side)
        for side in (_A, _B)
    )
    return pairs.with_columns(measure_a=of_a, measure_b=of_b)


def _totals() -> list[pl.Expr]:
    return [
        pl.len().alias("instances"),
        pl.col("measure_a", "measure_b", "seconds_a", "seconds_b").mean(),
        pl.col("proven_a", "proven_b").sum() / 100,
        pl.col("no_schedule_a", "no_schedule_b").sum(),
    ]


def _outcomes(pairs: pl.DataFrame, a: Side, b: Side, result: str) -> pl.DataFrame:
    always = [("equal", _A == _B), (f"{a.name} better", _A < _B), (f"{b.name} better", _A > _B)]
    failures = [
        (f"only {a.name} has {result}", _A.is_not_null() & _B.is_null()),
        (f"only {b.name} has {result}", _A.is_null() & _B.is_not_null()),
        (f"neither has {result}", _A.is_null() & _B.is_null()),
    ]
    seen = [(name, test) for name, test in failures if pairs.filter(test).height]
    rows = pl.concat(
        pairs.filter(test).select(*_totals(), outcome=pl.lit(name))
        for name, test in [*always, *seen, ("all", pl.lit(True))]
    )
    return rows.with_columns(share=100 * pl.col("instances") / pairs.height)


def _groups(pairs: pl.DataFrame, factors: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    tallies = {"equal": _A == _B, "better_a": _A < _B, "better_b": _A > _B}
    totals = [*_totals(), *(test.sum().alias(name) for name, test in tallies.items())]
    groups = pairs.join(factors, on="instance_hash").group_by(keys).agg(totals)
    groups = groups.sort(natural_order(groups, keys)).with_columns(pl.col(keys).cast(pl.String))
    return pl.concat([groups, pairs.select(*(pl.lit("all").alias(key) for key in keys), *totals)])


def _both(key: str, heading: str, style: str, a: Side, b: Side) -> list[Column]:
    return [
        Column(f"{key}_a", f"{a.name} {heading}", style),
        Column(f"{key}_b", f"{b.name} {heading}", style),
    ]
