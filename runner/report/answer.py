"""The sentences that open the report: who wins, by how much, and how sure that is."""

from typing import Any

import polars as pl

from runner.analysis.references import new_records
from runner.analysis.results import Results
from runner.analysis.summary import own_reference
from runner.analysis.table import Table, listed, spell
from runner.messages import counted

# A solver leads only if it solved about as many instances as any other: failing must not pay.
LEAST_COVERAGE = 0.9


def answer(results: Results, pairs: Table | None) -> list[str]:
    """The finding first, then its evidence and its caveats."""
    cells = results.by_instance()
    solved = cells.drop_nulls("rpd")
    if cells["makespan"].is_null().all():
        return [f"No run found a schedule. The causes of all {results.runs.height:,} are below."]
    if solved.is_empty():
        return ["No RPD can be given: every reference is 0 or absent."]
    coverage = pl.len().over("method")
    algorithms = solved.filter(coverage >= LEAST_COVERAGE * coverage.max())
    common = algorithms.filter(pl.len().over("instance_hash") == pl.col("method").n_unique())
    if common.is_empty():
        finding = ["The solvers cover different instances, so there is no overall ranking."]
    else:
        finding = _ranking(results, common, pairs)
    return [
        *finding,
        *_caveats(results, cells, set(algorithms["method"])),
        *new_records(results.runs, results.instances),
    ]


def _ranking(results: Results, common: pl.DataFrame, pairs: Table | None) -> list[str]:
    means = common.group_by("method").agg(pl.col("rpd").mean().round(10), pl.col("seconds").mean())
    leader, *others = means.sort("rpd", "seconds", "method").iter_rows(named=True)
    name, rpd = leader["method"], spell(leader["rpd"], ".3f")
    instances = counted(common["instance_hash"].n_unique(), "instance")
    if not others or pairs is None:
        alone = "is the only solver" if results.methods.height == 1 else "solved the most instances"
        return [f"{name} {alone}. Its mean RPD is {rpd}% on {instances}.", *own_reference(results)]
    second = others[0]
    pair = _seen_from(name, second["method"], pairs)
    if pair["better"] == name:
        verdict = f"{name} wins: its mean RPD is"
    elif leader["rpd"] == second["rpd"]:
        verdict = f"No clear winner: {name} ties for the least mean RPD,"
    else:
        verdict = f"No clear winner: {name} has the least mean RPD,"
    return [
        f"{verdict} {rpd}% against {spell(second['rpd'], '.3f')}% for {second['method']}, the "
        f"next best, on {instances}.",
        _evidence(name, second["method"], pair),
        f"A run takes {spell(leader['seconds'], '.3g')} s on average, against "
        f"{spell(second['seconds'], '.3g')} s.",
    ]


def _seen_from(first: str, second: str, pairs: Table) -> dict[str, Any]:
    names = [first, second]
    both = pl.col("solver_a").is_in(names) & pl.col("solver_b").is_in(names)
    pair = pairs.rows.row(by_predicate=both, named=True)
    if pair["solver_a"] != first:
        pair["wins"], pair["losses"] = pair["losses"], pair["wins"]
    elif pair["low"] is not None:
        pair["low"], pair["high"] = 0.0 - pair["high"], 0.0 - pair["low"]
    return pair


def _evidence(first: str, second: str, pair: dict[str, Any]) -> str:
    tally = (
        f"{first} is better than {second} on {counted(pair['wins'], 'instance')}, equal on "
        f"{pair['ties']:,} and worse on {pair['losses']:,}."
    )
    if pair["low"] is None:
        return f"{tally} One instance is too few for a test."
    p = "p < 0.001" if pair["p_holm"] < 0.001 else f"p = {pair['p_holm']:.3f}"
    finding = f"favours {pair['better']}" if pair["better"] else "finds no significant difference"
    return (
        f"{tally} The 95% interval of its lead is {spell(pair['low'], '.3f')} to "
        f"{spell(pair['high'], '.3f')} points of RPD. Wilcoxon's test {finding} "
        f"({p} after Holm's correction)."
    )


def _caveats(results: Results, cells: pl.DataFrame, algorithms: set[str]) -> list[str]:
    totals = cells.group_by("method").agg(
        pl.col("runs", "no_schedule").sum(), pl.col("rpd").count()
    )
    rows = totals.sort("method").rows(named=True)
    caveats = {
        "Not ranked, for covering too few instances": [
            f"{row['method']} ({row['rpd']:,} of {results.instances.height:,})"
            for row in rows
            if row["method"] not in algorithms
        ],
        "Runs without a schedule, which no RPD counts": [
            f"{row['method']} ({row['no_schedule']:,} of {row['runs']:,})"
            for row in rows
            if row["no_schedule"]
        ],
    }
    return [f"{caveat}: {listed(names)}." for caveat, names in caveats.items() if names]
